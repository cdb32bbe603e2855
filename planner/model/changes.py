"""The list of changes that serves both edits and what-ifs."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from planner.model import fields
from planner.model.change_draft import Draft
from planner.model.errors import InputError, unknown_name
from planner.model.messages import marked
from planner.model.network import Network

Change = Mapping[str, Any]
Respell = Callable[[Change, str], Change]
"""Gives a change, which stands at a place, the names and units of the model."""

OPERATIONS: dict[str, Callable[..., None]] = {
    name: method for name, method in vars(Draft).items() if name[0] != "_" and name != "network"
}


FIELDS = {
    op: {
        parameter.name.removesuffix("_"): parameter.default is parameter.empty
        for parameter in list(inspect.signature(method).parameters.values())[1:]
    }
    for op, method in OPERATIONS.items()
}
"""The fields of each operation, and whether each is required."""


def _record(value: object) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise fields.BadValue("an object, as in a network document", value)
    return fields.attribute(value)


def _index(value: object) -> int:
    if type(value) is not int or value < 0:
        raise fields.BadValue("a whole number >= 0", value)
    return value


_CHECKS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("link", "node", "srlg", "demand", "tunnel"), fields.name),
    **dict.fromkeys(("source", "target", "from"), fields.name),
    **dict.fromkeys(("links", "demands"), fields.names),
    **dict.fromkeys(("metric", "factor"), fields.amount),
    "capacity": fields.amount_or_unlimited,
    "module": _index,
    **dict.fromkeys(("count", "members"), fields.count),
    "where": _record,
}
_TAKES_A_RECORD = {(f"add_{kind}", kind) for kind in ("link", "node", "demand", "tunnel")}


class PlacedChange(dict[str, Any]):
    """A change that knows where it was written, for messages."""

    place = ""

    def at(self, place: str) -> "PlacedChange":
        self.place = place
        return self


def _placed(changes: Sequence[Any]) -> Iterator[tuple[Any, str]]:
    for number, change in enumerate(changes, 1):
        yield change, getattr(change, "place", "") or f"change {number}"


def parse_changes(given: object, respell: Respell | None = None) -> list[Change]:
    """Check the form of a list of changes; `apply_changes` checks the names in it."""
    if not isinstance(given, list | tuple):
        raise InputError('expected a list of changes, such as [{"op": "fail_link", "link": "a-b"}]')
    changes: list[Change] = []
    faults = []
    for change, place in _placed(given):
        try:
            _require_op(change)
            parsed = _parse(respell(change, place) if respell else change)
            changes.append(PlacedChange(parsed).at(place))
        except InputError as error:
            faults += [f"{place}: {marked(fault)}" for fault in error.faults]
    if faults:
        raise InputError(*faults)
    return changes


def _require_op(change: object) -> None:
    if not isinstance(change, Mapping) or not isinstance(op := change.get("op"), str):
        raise InputError(f'expected an object with an "op": one of {", ".join(OPERATIONS)}')
    if op not in OPERATIONS:
        raise InputError(unknown_name("op", op, OPERATIONS))


def _parse(change: Change) -> Change:
    op = change["op"]
    known = FIELDS[op]
    faults = [f"{op} needs {name!r}" for name, must in known.items() if must and name not in change]
    parsed: dict[str, Any] = {"op": op}
    for key, value in change.items():
        if key in known:
            try:
                parsed[key] = (_record if (op, key) in _TAKES_A_RECORD else _CHECKS[key])(value)
            except fields.BadValue as bad:
                faults.append(f"{op}: {key} {bad}")
        elif key != "op":
            faults.append(f"{op}: {unknown_name('field', key, known)}; it takes {', '.join(known)}")
    if faults:
        raise InputError(*faults)
    return parsed


def purchases(upgrades: Sequence[Mapping[str, Any]], by_capacity: bool = False) -> list[Change]:
    """Return the changes that buy a result's `upgrades`. A price list's go `by_capacity`."""
    return [
        {"op": "buy_modules", "link": x["link"]}
        | ({"capacity": x["capacity"] / x["count"]} if by_capacity else {"module": x["module"]})
        | {"count": x["count"]}
        for x in upgrades
    ]


def apply_changes(network: Network, changes: Sequence[Change]) -> Network:
    """Return `network` after parsed changes, made in order; `warnings` says what else went."""
    if not changes:
        return network
    draft = Draft(network)
    faults = []
    for change, place in _placed(changes):
        arguments = {"from_" if key == "from" else key: value for key, value in change.items()}
        try:
            OPERATIONS[arguments.pop("op")](draft, **arguments)
        except InputError as error:
            faults += [f"{place}: {marked(fault)}" for fault in error.faults]
    if faults:
        raise InputError(*faults)
    return draft.network()
