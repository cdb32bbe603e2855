"""The list of changes that serves both edits and what-ifs."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from planner.model import fields
from planner.model.change_draft import Draft
from planner.model.errors import InputError, unknown_name
from planner.model.network import Network

Change = Mapping[str, Any]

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
    **dict.fromkeys(("link", "node", "srlg", "demand", "source", "target", "from"), fields.name),
    **dict.fromkeys(("links", "demands"), fields.names),
    **dict.fromkeys(("metric", "factor"), fields.amount),
    "capacity": fields.amount_or_unlimited,
    "module": _index,
    "count": fields.count,
    "where": _record,
}
_TAKES_A_RECORD = {("add_link", "link"), ("add_node", "node"), ("add_demand", "demand")}


def parse_changes(given: object) -> list[Change]:
    """Check the form of a list of changes; `apply_changes` checks the names in it."""
    if not isinstance(given, list | tuple):
        raise InputError('expected a list of changes, such as [{"op": "fail_link", "link": "a-b"}]')
    changes, faults = [], []
    for number, change in enumerate(given, 1):
        try:
            changes.append(_parse(change))
        except InputError as error:
            faults += [f"change {number}: {fault}" for fault in error.faults]
    if faults:
        raise InputError(*faults)
    return changes


def _parse(change: object) -> Change:
    if not isinstance(change, Mapping) or not isinstance(op := change.get("op"), str):
        raise InputError(f'expected an object with an "op": one of {", ".join(OPERATIONS)}')
    if op not in OPERATIONS:
        raise InputError(unknown_name("op", op, OPERATIONS))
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


def apply_changes(network: Network, changes: Sequence[Change]) -> Network:
    """Return `network` after parsed changes, made in order; `warnings` says what else went."""
    if not changes:
        return network
    draft = Draft(network)
    faults = []
    for number, change in enumerate(changes, 1):
        arguments = {"from_" if key == "from" else key: value for key, value in change.items()}
        try:
            OPERATIONS[arguments.pop("op")](draft, **arguments)
        except InputError as error:
            faults += [f"change {number}: {fault}" for fault in error.faults]
    if faults:
        raise InputError(*faults)
    return draft.network()
