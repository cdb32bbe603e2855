"""How uploads would be read, told also when they cannot be, so that the user can correct it."""

from collections.abc import Iterable, Mapping
from typing import Any

from planner.formats.corrections import FIELDS, SKIP, Correction, Glimpse
from planner.formats.draft import Draft
from planner.formats.fields.headers import columns_of
from planner.formats.reading import network_of, upload_steps
from planner.formats.summary import describe
from planner.formats.tables.workbooks import price_sheets
from planner.model.account import Reading
from planner.model.errors import InputError
from planner.model.messages import Audience, told
from planner.model.network import Network

_MOST_COLUMNS = 60
_LONGEST_CELL = 40


def preview(
    uploads: Iterable[tuple[str, bytes]],
    topology: Network | None = None,
    corrections: Mapping[str, Correction] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Return `tables`, the `account` of other files, and what was `understood` or the `faults`."""
    drafts: list[Draft] = []
    found: dict[str, Any]
    try:
        steps = [drafts.append, *upload_steps(uploads, corrections)]
        network = network_of(steps, options, topology)
        found = {"understood": describe(network), "faults": [], "warnings": list(network.warnings)}
    except InputError as error:
        if not drafts:
            raise
        found = {"understood": None, "faults": list(error.faults), "warnings": []}
    (draft,) = drafts
    readings = {reading.place: reading for reading in draft.account}
    tables = {place: each for place, each in draft.glimpses.items() if each.kind != "records"}
    return found | {
        "tables": [_table(draft, at, each, readings.get(at)) for at, each in tables.items()],
        "account": [each.to_document() for each in draft.account if each.place not in tables],
        "fields": FIELDS,
    }


def worded(found: Mapping[str, Any], audience: Audience) -> dict[str, Any]:
    """Word the messages of a preview. On a page, only tables have drop-downs."""
    others = tuple(each["place"] for each in found["account"])

    def word(message: str) -> str:
        is_of_table = found["tables"] and not message.startswith(others)
        return told(message, "drop-downs" if audience == "page" and is_of_table else audience)

    return {**found, **{key: list(map(word, found[key])) for key in ("faults", "warnings")}}


def _table(draft: Draft, place: str, glimpse: Glimpse, reading: Reading | None) -> dict[str, Any]:
    """A read that failed may not have come as far as this table; then the guess stands."""
    kind = _kind(glimpse, reading)
    correction = draft.corrections.get(place, Correction(SKIP))
    if reading:
        used = dict(reading.used)
    else:
        own = {**draft.own_names, **correction.own_names()}
        guessed = columns_of(kind, glimpse.headings, own) if kind in FIELDS else {}
        used = {heading: column.field for heading, column in guessed.items()}

    def field_of(heading: str) -> str | None:
        with_unit = (name for own, name in used.items() if own.startswith(f"{heading} ("))
        chosen = correction.columns.get(heading)
        if chosen == "" or heading in used or (reading and heading in reading.unused):
            return "" if chosen == "" else used.get(heading)
        return next(with_unit, chosen)  # a row of units has joined the headings

    columns = [
        {
            "heading": heading,
            "field": field_of(heading),
            "cells": [row[at][:_LONGEST_CELL] for row in glimpse.rows if at < len(row)],
        }
        for at, heading in enumerate(glimpse.headings)
        if heading
    ]
    return {
        "place": place,
        "kind": kind,
        "taken_for": reading and reading.taken_for,
        "columns": columns[:_MOST_COLUMNS],
        "more_columns": len(columns[_MOST_COLUMNS:]),
    }


def _kind(glimpse: Glimpse, reading: Reading | None) -> str:
    if reading is None:
        return {"either": "link", "other": SKIP}.get(glimpse.kind or "other") or str(glimpse.kind)
    if reading.taken_for.startswith("a traffic matrix"):
        return "matrix"
    kinds = (*FIELDS, price_sheets.TAKEN_FOR)
    return next((kind for kind in kinds if reading.taken_for.startswith(kind)), SKIP)
