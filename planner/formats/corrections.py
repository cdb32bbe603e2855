"""What the user says of single files and sheets, having seen how they were read."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import orjson

from planner.formats.fields.headers import CHOOSABLE
from planner.model.errors import InputError, unknown_name

SKIP = "skip"
FIELDS = {kind: sorted(CHOOSABLE[kind] - {"reverse"}) for kind in ("link", "demand", "node")}
FIELDS["demand"].append("time")

_FORM = '{"links.csv": {"kind": "link", "columns": {"Speed": "capacity", "Old metric": ""}}}'


@dataclass(frozen=True)
class Correction:
    """`kind` is what each row is, or skip. `columns` gives headings a field; "" leaves one out."""

    kind: str
    columns: Mapping[str, str] = field(default_factory=dict)

    def own_names(self) -> dict[str, str]:
        """Return the heading of each field, as the option `columns` has them."""
        spelled = {"id": "node"} if self.kind == "node" else {}
        return {spelled.get(name, name): own for own, name in self.columns.items() if name}


@dataclass
class Glimpse:
    """The top of a file's or a sheet's table. `kind` is a first guess, if there is any."""

    headings: list[str]
    rows: list[list[str]]
    kind: str | None = None


def parse_corrections(text: str) -> dict[str, Correction]:
    """Read a JSON object that has a correction for some places of a read's account."""
    try:
        given = orjson.loads(text or "{}")
        found = {place: Correction(**entry) for place, entry in given.items()}
        faults = [f"{place}: {why}" for place, each in found.items() for why in _faults(each)]
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"corrections: expected JSON such as {_FORM}") from None
    if faults:
        raise InputError(*faults)
    return found


def _faults(correction: Correction) -> list[str]:
    uses = Counter(name for name in correction.columns.values() if name != "")
    if correction.kind == SKIP:
        return []
    if correction.kind not in FIELDS:
        return [unknown_name("kind", correction.kind, [*FIELDS, SKIP])]
    known = FIELDS[correction.kind]
    faults = [unknown_name("field", name, known) for name in uses if name not in known]
    return faults + [f"{name} has several columns" for name, count in uses.items() if count > 1]
