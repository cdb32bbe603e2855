"""Changes as people write them: with their own field names, 400G and 80%."""

import os
import sys
from collections.abc import Mapping
from typing import Any

from planner.formats.documents.json_files import entry_lines, parsed_json
from planner.formats.draft import Draft, Record
from planner.formats.fields.cells import Cells
from planner.formats.fields.headers import columns_of
from planner.formats.options import ReadOptions
from planner.formats.text import quantities
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.source import Line, decoded, file_content, unpacked
from planner.formats.text.units import unit_named
from planner.model.changes import FIELDS, Change, PlacedChange, apply_changes, parse_changes
from planner.model.columns import amended
from planner.model.errors import InputError
from planner.model.fields import BadValue
from planner.model.network import Network

_ADDED = {"add_link": "link", "add_node": "node", "add_demand": "demand"}


def read_changes(file: str | os.PathLike[str]) -> list[Any]:
    """Read a JSON list of changes as written; `-` is standard input."""
    name = os.fspath(file)
    content = sys.stdin.buffer.read() if name == "-" else file_content(file)
    guesses: list[str] = []
    text = decoded(name, unpacked(name, content), None, guesses)
    if guesses:
        raise InputError(f"{name}: this is not Unicode text; save it as UTF-8")
    listed = parsed_json(name, text)
    if not isinstance(listed, list) or not all(isinstance(change, dict) for change in listed):
        example = '[{"op": "fail_link", "link": "a-b"}]'
        raise InputError(f"{name}: expected a list of changes, such as {example}")
    lines = dict(entry_lines(f'{{"changes": {text}}}'))
    return [
        PlacedChange(change).at(f"{Line(name, lines['changes', index])}: change {index + 1}")
        for index, change in enumerate(listed)
    ]


def changed(network: Network, written: object) -> Network:
    """Return `network` after changes as written; its warnings gain those of reading them."""
    changes, warnings = understood(written, network.attributes)
    if warnings:
        network = amended(network, warnings=[*network.warnings, *warnings])
    return apply_changes(network, changes)


def understood(written: object, attributes: Mapping[str, Any]) -> tuple[list[Change], list[str]]:
    """Return parsed changes, in the units that a network's `attributes` name, and any warnings."""
    warnings: list[str] = []

    def respell(change: Change, place: str) -> Change:
        return _Speller(attributes, place, warnings).change(change)

    return parse_changes(written, respell), list(dict.fromkeys(warnings))


class _Speller:
    """Turns one change into the model's own names and units."""

    def __init__(self, attributes: Mapping[str, Any], place: str, warnings: list[str]) -> None:
        self._unit = unit_named(attributes.get("unit"))
        self._length_unit = length_unit_named(attributes.get("length_unit"))
        self._place = place
        self._warnings = warnings

    def change(self, change: Change) -> Change:
        op = change["op"]
        if (kind := _ADDED.get(op)) and isinstance(change.get(kind), Mapping):
            record = self._record(kind, change[kind])
            if kind != "link" and record.get("in_service") is False:
                raise InputError(f"{op}: the {kind} is marked as not in service; leave it out")
            return {**change, kind: record}
        if op == "add_tunnel" and isinstance(tunnel := change.get("tunnel"), Mapping):
            return {**change, "tunnel": self._tunnel(tunnel)}
        if op in ("set_capacity", "set_metric"):
            own = {key: change[key] for key in ("op", "link", "from") if key in change}
            return own | self._record("link", {k: v for k, v in change.items() if k not in own})
        return _scaling(change) if op == "scale_demands" else change

    def _tunnel(self, written: Mapping[str, Any]) -> Mapping[str, Any]:
        if not isinstance(written.get("bandwidth"), str):
            return written
        try:
            return {**written, "bandwidth": quantities.rate(written["bandwidth"], self._unit)}
        except BadValue as bad:
            raise InputError(f"add_tunnel: bandwidth {bad}") from None

    def _record(self, kind: str, written: Mapping[str, Any]) -> Record:
        draft = Draft(ReadOptions(unit=self._unit))
        if self._length_unit:
            draft.lengths.state(self._length_unit, "the network")
        cells, keys = Cells(draft, unit=self._unit), list(map(str, written))
        columns = cells.columns(kind, keys, self._place)
        record = cells.record(dict(zip(keys, written.values(), strict=True)), columns, self._place)
        faults = [f"{key} {bad}" for key, bad in record.items() if isinstance(bad, BadValue)]
        faults += [fault.removeprefix(f"{self._place}: ") for fault in draft.faults]
        if draft.units.unit != self._unit:
            faults.append("the network's capacities have no unit, so give a bare number")
        if draft.lengths.stated_unit != self._length_unit:
            faults.append("the links' lengths have no unit, so give a bare number")
        if faults:
            raise InputError(*faults)
        self._warnings += draft.warnings
        return record


def _scaling(change: Change) -> Change:
    others = [str(key) for key in change if key not in FIELDS["scale_demands"]]
    spelled = dict(change)
    for key, column in columns_of("demand", others, {}).items():
        if column.field in ("source", "target") and column.field not in spelled:
            spelled[column.field] = spelled.pop(key)
    if isinstance(factor := spelled.get("factor"), str):
        try:
            if factor.lstrip().startswith("+"):
                raise BadValue("the whole share, such as 120% for a fifth more", factor)
            spelled["factor"] = quantities.share(factor)
        except BadValue as bad:
            raise InputError(f"scale_demands: factor {bad}") from None
    return spelled
