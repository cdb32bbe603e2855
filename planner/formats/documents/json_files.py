"""JSON files. orjson gives no places, so lines are found by a second pass, on a fault."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import orjson

from planner.formats.documents.records import add_parsed
from planner.formats.draft import Draft
from planner.formats.text.source import Line
from planner.model.errors import InputError

_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[\[\]{},\n]|[^\s\[\]{},:"]++')


def add_json(draft: Draft, name: str, text: str) -> None:
    try:
        parsed = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        place = f"{Line(name, error.lineno)}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    _refuse_repeated_keys(name, text, parsed)
    lines = cache(lambda: dict(_entry_lines(text)) if "\n" in text.rstrip() else {})
    add_parsed(draft, name, parsed, lambda key, index: lines().get((key, index), 1))


def _refuse_repeated_keys(name: str, text: str, parsed: object) -> None:
    """A parser keeps the last of two equal keys, which would lose the first in silence."""
    # Each key has one colon, so a file that lost none has as many when written out again.
    with suppress(orjson.JSONEncodeError):
        if orjson.dumps(parsed).count(b":") == text.count(":"):
            return
    line, starts_entry = 1, False
    open_keys: list[set[str] | None] = [None]  # of each enclosing object; None for a list
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
            continue
        if token in "[{":
            open_keys.append(set() if token == "{" else None)
        elif token in "]}":
            open_keys.pop()
        elif starts_entry and (keys := open_keys[-1]) is not None:
            if (key := json.loads(token)) in keys:
                raise InputError(f"{Line(name, line)}: the key {key!r} is repeated")
            keys.add(key)
        starts_entry = token in "{,"


def _entry_lines(text: str) -> Iterator[tuple[tuple[str, int | None], int]]:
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
