"""Checking records in document form, and gathering their faults."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from planner.model import fields
from planner.model.demand_draft import Locate
from planner.model.errors import InputError, unknown_name
from planner.model.later_fields import (
    TUNNEL_FIELDS,
    YIELDING_LINK_FIELDS,
    YIELDING_NODE_FIELDS,
    Checks,
)

NODE_FIELDS: Checks = {
    "id": fields.name,
    "x": fields.number,
    "y": fields.number,
    **YIELDING_NODE_FIELDS,
}
_ENDS: Checks = {"id": fields.name, "source": fields.name, "target": fields.name}
LINK_FIELDS: Checks = {
    **_ENDS,
    "capacity": fields.amount_or_unlimited,
    "direction": fields.direction,
    "cost": fields.amount,
    "length": fields.amount,
    "metric": fields.amount,
    "srlgs": fields.names,
    "modules": fields.list_of(fields.module),
    **YIELDING_LINK_FIELDS,
}
DEMAND_FIELDS: Checks = {
    **_ENDS,
    "size": fields.amount_or_unlimited,
    "k": fields.count,
    "max_length": fields.amount,
    "max_hops": fields.count,
    "containers": fields.list_of(fields.positive),
    "paths": fields.list_of(fields.names),
    "avoid": fields.avoid,
    "via": fields.names,
}

_REQUIRED = {
    "node": ("id",),
    "link": ("source", "target", "capacity"),
    "demand": ("source", "target", "size"),
    "tunnel": ("source", "target"),
}
_CHECKS = {
    "node": NODE_FIELDS,
    "link": LINK_FIELDS,
    "demand": DEMAND_FIELDS,
    "tunnel": TUNNEL_FIELDS,
}
# Finding the nearest name scans every name, and only the first faults are shown.
_FAULTS_WITH_NEAREST_NAME = 50
_MOST_FAULTS = 10_000


class RecordChecks:
    """A record's `where` is anything whose str() names its file and line; only a fault reads it."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self.warnings: list[str] = []
        self._yielded: set[str] = set()

    @property
    def _suggests_names(self) -> bool:
        return len(self.faults) < _FAULTS_WITH_NEAREST_NAME

    def fault(self, where: object, cause: str) -> None:
        self.faults.append(f"{where}: {cause}")
        if len(self.faults) >= _MOST_FAULTS:
            faults, self.faults = self.faults, []
            raise InputError(*faults)

    def require(
        self, kind: str, names: Collection[str], known: Collection[str], where: object
    ) -> bool:
        """Note a fault, with the nearest names, for each of `names` that is not known."""
        missing = [name for name in dict.fromkeys(names) if name not in known]
        for name in missing:
            candidates = known if self._suggests_names else ()
            self.fault(where, unknown_name(kind, name, candidates))
        return not missing

    def _checked(self, kind: str, record: Mapping[str, Any], where: object) -> dict[str, Any]:
        """Return the sound fields. A faulty record is kept, so that its other faults show too."""
        values: dict[str, Any] = {}
        checks, required = _CHECKS[kind], _REQUIRED[kind]
        for key, value in record.items():
            check = checks.get(key)
            try:
                if isinstance(value, fields.BadValue):  # a reader could not make sense of it
                    raise value
                if check is None or self._is_own_field(kind, record, key, where):
                    others = values.setdefault("attributes", {})
                    others[fields.attribute_name(key)] = fields.attribute(value)
                elif value is not None or key in required:
                    values[key] = check(value)
            except fields.BadValue as bad:
                self.fault(where, f"{label_of(kind, record)}: {key} {bad}")
        for key in required:
            if key not in record:
                self.fault(where, f"{label_of(kind, record)} has no {key}")
        return values

    def _is_own_field(self, kind: str, record: Mapping[str, Any], key: str, where: object) -> bool:
        """Whether the user means something else by one of the yielding names; if so, warn."""
        if key not in YIELDING_NODE_FIELDS and key not in YIELDING_LINK_FIELDS:
            return False
        try:
            _CHECKS[kind][key](record[key])
            if key != "reverse" or record.get("direction") in (None, "duplex"):
                return False
            cause = "is for duplex links only"
        except fields.BadValue as bad:
            cause = str(bad)
        if record[key] is not None and key not in self._yielded:
            self._yielded.add(key)
            outcome = "here and wherever it does not fit, it is kept as an extra field and not used"
            self.warnings.append(f"{where}: {label_of(kind, record)}: {key} {cause}; {outcome}")
        return True

    def _ids(
        self, kind: str, given: list[str | None], propose: Callable[[int], str], locate: Locate
    ) -> list[str]:
        """Return each row's own id, or else a proposed one, numbered where that is taken."""
        ids: list[Any] = list(given)
        if kind == "demand" and not any(ids):
            return list(map(propose, range(len(ids))))
        taken, unnamed = set(ids) - {None}, ids.count(None)
        if len(taken) + unnamed < len(ids):
            self._note_repeated(kind, given, locate)
        last_suffix: dict[str, int] = {}
        for row in (row for row, name in enumerate(given) if name is None) if unnamed else ():
            stem = name = propose(row)
            while name in taken:
                last_suffix[stem] = last_suffix.get(stem, 1) + 1
                name = f"{stem}-{last_suffix[stem]}"
            ids[row] = name
            taken.add(name)
        return ids

    def _note_repeated(self, kind: str, ids: list[str | None], locate: Locate) -> None:
        seen = set()
        for row, name in enumerate(ids):
            if name is not None and name in seen:
                self.fault(locate(row), f"{kind} id {name!r} is repeated")
            seen.add(name)


def label_of(kind: str, record: Mapping[str, Any]) -> str:
    if "id" in record:
        return f"{kind} {record['id']!r}"
    if "source" in record and "target" in record:
        return f"{kind} from {record['source']!r} to {record['target']!r}"
    return kind
