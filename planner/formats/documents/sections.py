"""A document's heading and its lists of nodes, links and demands, added to a draft."""

import re
import reprlib
from collections.abc import Iterator
from functools import partial
from typing import Any

from planner.formats.documents.keys import Conventions, Keys, keys_of
from planner.formats.documents.series import add_if_timed, repeated_by_case
from planner.formats.documents.tunnels import add_tunnels, add_tunnels_or_extra, with_own_ends
from planner.formats.draft import Draft, Placed
from planner.formats.fields import words
from planner.formats.fields.headers import columns_of
from planner.formats.fields.unused import stopping_remarks
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.units import Hinted, unit_named, units_mentioned
from planner.model import demand_draft
from planner.model.document import DOCUMENT_KEYS, Locate, add_heading, require_document
from planner.model.network import DIRECTIONS
from planner.model.record_columns import RecordColumns, shared_rows
from planner.model.series import are_times, largest
from planner.model.tunnels import are_tunnels
from planner.model.wording import counted

SECTIONS = ("nodes", "links", "demands")

_UNIT_KEY = re.compile(r"(?i)units?$")
_UNDERSTOOD = (*DOCUMENT_KEYS, "name", "unit", "length_unit", "directed", "direction", "tunnels")


def add_sections(
    draft: Draft, name: str, document: dict[str, Any], locate: Locate, direction: str | None = None
) -> None:
    """Add a document whose numbers are in its `unit`, or bare; text such as "100G" has its own."""
    if "tunnels" in document and "format" not in document:
        document = {**document, "tunnels": with_own_ends(document["tunnels"])}
    lists = {key: document[key] for key in SECTIONS if _is_list(document.get(key))}
    own_units = {key: _unit_key(document, key) for key in ("links", "demands") if lists.get(key)}
    heading = {key: value for key, value in document.items() if key not in own_units.values()}
    earlier, times = draft.attributes.get("times"), document.get("times")
    if are_times(earlier) and are_times(times) and list(times) != earlier:
        draft.fault(locate("times", None), "times differ from those of an earlier file")
    add_heading(draft, require_document(heading, locate), locate)
    for key in sorted((document.keys() & SECTIONS) - lists.keys()):
        draft.fault(locate(key, None), f"{key} must be a list")
    conventions = Conventions(
        "format" in document,
        unit_named(document.get("unit")),
        length_unit_named(document.get("length_unit")),
    )
    draft.units.prefer(conventions.unit)
    for key, records in lists.items():
        place, terms = partial(locate, key), conventions
        if unit_key := own_units.get(key):
            terms = terms._replace(unit=Hinted(unit_named(document[unit_key])))
        if key == "demands":
            add_demands(draft, name, records, terms, place)
        elif key == "nodes":
            named = [{"id": node} if isinstance(node, str | int) else node for node in records]
            for record, where in _placed(draft, name, "node", named, conventions, place):
                draft.add_node(record, where)
        else:
            links = _placed(draft, name, "link", records, terms, place)
            draft.warnings += doubts_of_links(links, conventions.is_own)
            draft.add_links(links, direction or _direction(document))
    if are_tunnels(document.get("tunnels")):
        add = add_tunnels_or_extra if lists else add_tunnels
        add(draft, name, document["tunnels"], conventions, partial(locate, "tunnels"))
    if "nodes" not in document and "links" in document:
        draft.add_link_ends()
    _note_unused(draft, heading, locate)


def doubts_of_links(links: list[Placed], is_own: bool) -> list[str]:
    """In our own format, a link's extra fields only describe it."""
    return [] if is_own else [*stopping_remarks(links), *repeated_by_case(links)]


def add_demands(
    draft: Draft, name: str, listed: Any, conventions: Conventions, locate: demand_draft.Locate
) -> None:
    """Add a list of demands, a column at a time where they are alike."""
    records = listed if isinstance(listed, RecordColumns) else RecordColumns(listed)
    if not len(records):
        return
    if "sizes" in records.keys():  # noqa: SIM118
        _add_series(draft, name, list(records), conventions, locate)
        return
    if add_if_timed(draft, name, records, conventions, locate):
        return
    keys = Keys(draft, "demand", records.keys(), conventions, locate(0))
    keys.account_for(name, counted(len(records), "demand"))
    rest = dict(records.columns)
    ids, sources, targets, sizes, units = (
        rest.pop(keys.key_of(field) or object(), None)
        for field in ("id", "source", "target", "size", "unit")
    )
    if not (sources and targets and sizes and (sizes := keys.sizes(sizes, units, locate(0)))):
        rest, ids, whole = {}, None, dict(enumerate(records))
        sources = targets = sizes = [None] * len(records)
    else:
        whole = dict(records.odd)
    others, read = shared_rows(rest), {}
    for row, more in enumerate(others):
        if id(more) not in read:
            read[id(more)] = keys.record(more, locate(row))
        if "in_service" in read[id(more)] or (units and "containers" in more):
            whole[row] = records.record(row)
    odd = {
        row: keys.record(record, locate(row)) if isinstance(record, dict) else record
        for row, record in whole.items()
    }
    others = [read[id(more)] for more in others]
    draft.add_demand_columns(sources, targets, sizes, locate, ids, others, odd)


def _add_series(
    draft: Draft,
    name: str,
    records: list[Any],
    conventions: Conventions,
    locate: demand_draft.Locate,
) -> None:
    """A demand's `sizes` are in the unit of its `size`, which is the largest of them."""
    records = [_with_size(record) if isinstance(record, dict) else record for record in records]
    placed = _placed(draft, name, "demand", records, conventions, locate)
    if are_times(draft.attributes.get("times")):
        draft.account[-1] = draft.account[-1].using("sizes")
    given = (record for record in records if isinstance(record, dict))
    for (record, where), written in zip(placed, given, strict=True):
        size, peak = record.get("size"), largest(written.get("sizes"))
        if peak and peak == written.get("size") != size and isinstance(size, int | float):
            record["sizes"] = [each / peak * size for each in written["sizes"]]
        draft.add_demand(record, where)


def _with_size(record: dict[str, Any]) -> dict[str, Any]:
    peak = largest(record.get("sizes"))
    if peak is None or "size" in record:
        return record
    columns = columns_of("demand", [key for key in record if isinstance(key, str)], {})
    is_named = any(c.field == "size" for key, c in columns.items() if key != "sizes")
    return record if is_named else {**record, "size": peak}


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | RecordColumns)


def _placed(
    draft: Draft,
    name: str,
    kind: str,
    records: list[Any],
    conventions: Conventions,
    locate: demand_draft.Locate,
) -> list[Placed]:
    if not records:
        return []

    def values(key: str) -> Iterator[Any]:
        return (record.get(key) for record in records if isinstance(record, dict))

    keys = Keys(draft, kind, keys_of(records), conventions, locate(0), values)
    keys.account_for(name, counted(len(records), kind))
    placed = []
    for index, record in enumerate(records):
        if isinstance(record, dict):
            placed.append((keys.record(record, locate(index)), locate(index)))
        else:
            draft.fault(locate(index), f"each entry of {kind}s must be an object")
    return placed


def _unit_key(document: dict[str, Any], section: str) -> str | None:
    """Return the key, such as capacity_unit, that gives the unit of one list."""
    if "format" in document:
        return None
    keys = [key for key in document if isinstance(key, str) and key != "unit"]
    columns = columns_of(section.removesuffix("s"), keys, {})
    return next(
        (k for k, c in columns.items() if c.field == "unit" and unit_named(document[k])), None
    )


def _direction(document: dict[str, Any]) -> str:
    """Return the direction of the links that state none."""
    if (direction := words.direction(str(document.get("direction")))) in DIRECTIONS:
        return direction
    return "directed" if words.flag(document.get("directed")) else "duplex"


def _note_unused(draft: Draft, document: dict[str, Any], locate: Locate) -> None:
    for key, value in document.items():
        if key == "tunnels" and with_own_ends(value) is not value:
            cause = "is kept but not used; a tunnel's ends are named source and target"
            draft.warnings.append(f"{locate(key, None)}: 'tunnels' {cause}")
        if key in _UNDERSTOOD:
            continue
        if _UNIT_KEY.search(str(key)) and units_mentioned(reprlib.repr(value)):
            draft.warnings.append(
                f"{locate(key, None)}: {key!r} is kept but not used; 'unit' would be"
            )
        elif isinstance(value, list) and value:
            headings = [heading for heading in keys_of(value[:1]) if isinstance(heading, str)]
            fields = {column.field for column in columns_of("demand", headings, {}).values()}
            if fields >= {"source", "target"}:
                draft.warnings.append(
                    f"{locate(key, None)}: {key!r} is kept but not used; only the lists named "
                    "nodes, links and demands are"
                )
