"""JSON files. orjson gives no places, so lines are found by a second pass, on a fault."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

import orjson

from planner.formats import limits
from planner.formats.documents.records import add_parsed, section_of
from planner.formats.draft import Draft
from planner.formats.text.source import Line
from planner.model.errors import InputError
from planner.model.record_columns import RecordColumns

_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[\[\]{},\n]|[^\s\[\]{},:"]++')
_DEMANDS = re.compile(r'"demands"(?<!\\"demands")\s*:\s*\[')
_BETWEEN_RECORDS = re.compile(r"\}\s*,(?=\s*\{)")
_NOT_FINITE = re.compile("NaN|-?Infinity")
_BLOCK = 2**18


def add_json(draft: Draft, name: str, text: str) -> None:
    parsed = _with_demand_columns(text) or parsed_json(name, text)
    if isinstance(parsed, list) and (section := section_of(draft, name, parsed)):
        parsed, text = {section: parsed}, f'{{"{section}":{text}}}'
    lines = cache(lambda: dict(entry_lines(text)) if "\n" in text.rstrip() else {})
    add_parsed(draft, name, parsed, lambda key, index: lines().get((key, index), 1))


def parsed_json(name: str, text: str) -> Any:
    try:
        parsed = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        if _NOT_FINITE.match(text, error.pos):
            return _as_python_writes_it(name, text)
        place = f"{Line(name, error.lineno)}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    if not _is_intact(parsed, text):
        _check_keys_and_depth(name, text)
    return parsed


def _as_python_writes_it(name: str, text: str) -> Any:
    """Take NaN and Infinity, which networkx graphs have; where they do not fit, a fault says so."""
    try:
        parsed = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid JSON: {error}") from None
    _check_keys_and_depth(name, text)
    return parsed


def _with_demand_columns(text: str) -> dict[str, Any] | None:
    """Parse a long list of demands a block at a time, so that few objects live at once.

    A block parses only if it was cut between two demands. None leaves the text to `parsed_json`.
    """
    opening = _DEMANDS.search(text) if len(text) > _BLOCK else None
    if not opening or not _parsed(text[: opening.end()] + "]}"):
        return None
    demands, begin = RecordColumns(), opening.end()
    while (cut := _BETWEEN_RECORDS.search(text, begin + _BLOCK)) and (
        block := _parsed(f"[{text[begin : cut.start() + 1]}]")
    ):
        demands.extend(block)
        begin = cut.end()
    if document := _parsed(text[: opening.end()] + text[begin:]):
        demands.extend(document["demands"])
        document["demands"] = demands
    return document


def _parsed(text: str) -> Any:
    with suppress(orjson.JSONDecodeError):
        if _is_intact(parsed := orjson.loads(text), text):
            return parsed
    return None


def _is_intact(parsed: object, text: str) -> bool:
    """Each key has one colon, so a text that lost none has as many when written out again."""
    with suppress(orjson.JSONEncodeError):  # raised for deep nesting
        return orjson.dumps(parsed).count(b":") == text.count(":")
    return False


def _check_keys_and_depth(name: str, text: str) -> None:
    """A parser keeps the last of two equal keys, which would lose the first in silence."""
    line, starts_entry = 1, False
    open_keys: list[set[str] | None] = [None]  # of each enclosing object; None for a list
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
            continue
        if token in "[{":
            limits.require_shallow(len(open_keys), Line(name, line))
            open_keys.append(set() if token == "{" else None)
        elif token in "]}":
            open_keys.pop()
        elif starts_entry and (keys := open_keys[-1]) is not None:
            if (key := json.loads(token)) in keys:
                raise InputError(f"{Line(name, line)}: the key {key!r} is repeated")
            keys.add(key)
        starts_entry = token in "{,"


def entry_lines(text: str) -> Iterator[tuple[tuple[str, int | None], int]]:
    """Yield the line of each top-level key and of each entry in its value."""
    line, depth, key, index, starts_entry = 1, 0, "", 0, False
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
            continue
        if starts_entry and depth == 1 and token[0] == '"':
            key, index = json.loads(token), 0
            yield (key, None), line
        elif starts_entry and depth == 2:
            yield (key, index), line
            index += 1
        depth += (token in "[{") - (token in "]}")
        starts_entry = token in "[{,"
