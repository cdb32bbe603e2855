"""Bringing a document's capacities and sizes to the unit of the network that it joins."""

from typing import Any

from planner.formats.draft import Draft
from planner.formats.fields.cells import Cells
from planner.formats.fields.headers import Column
from planner.formats.text.units import rescaled, states_rate, unit_named
from planner.model.document import Locate, add_document
from planner.model.record_columns import RecordColumns

_RATES = {"links": ("capacity", "modules"), "demands": ("size", "containers")}


def add_in_network_unit(draft: Draft, document: dict[str, Any], locate: Locate) -> None:
    """Add a document whose numbers are in its `unit`, or bare; text such as "100G" has its own."""
    unit = unit_named(document.get("unit"))
    draft.units.prefer(unit)
    converted = dict(document)
    for key, (rate, parts) in _RATES.items():
        records = document.get(key)
        if not isinstance(records, list | RecordColumns) or not any(map(states_rate, records)):
            continue
        if isinstance(records, RecordColumns) and records.keys() == list(records.columns):
            is_bare = str not in map(type, records.columns.get(rate, ())) and not records.odd
            if is_bare and draft.units.factor(unit, locate(key, None)) == 1:
                continue
        records = list(records)
        if not any(type(record) is dict and type(record.get(rate)) is str for record in records):
            converted[key] = rescaled(records, draft.units.factor(unit, locate(key, None)))
            continue
        cells, columns = Cells(draft, unit=unit), {name: Column(name, 0) for name in (rate, parts)}
        converted[key] = [
            cells.record(record, columns, locate(key, index)) if type(record) is dict else record
            for index, record in enumerate(records)
        ]
    add_document(draft, converted, locate)
