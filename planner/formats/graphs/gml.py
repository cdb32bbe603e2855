"""GML, as networkx, yEd and the Topology Zoo write it.

networkx's own parser rejects most Zoo files, for repeated labels and parallel links.
"""

import html
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from planner.formats import limits
from planner.formats.draft import Draft, Record
from planner.formats.graphs.property_graph import Edge, PropertyGraph, Vertex, add_graph
from planner.formats.text.numerals import figure
from planner.formats.text.source import Line, numbered_tokens
from planner.model.errors import InputError

_TOKEN = re.compile(r'#.*|"[^"]*+"|[\[\]"]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")
_LIST_START = "_networkx_list_start"
_EMPTY_LISTS = ("[]", "()")


class _Entry(NamedTuple):
    key: str
    value: Any
    where: Line


def add_gml(draft: Draft, name: str, text: str) -> None:
    top = _entries(numbered_tokens(name, text, _TOKEN), None, 0)
    graphs = [entry for entry in top if entry.key == "graph" and isinstance(entry.value, list)]
    if len(graphs) != 1:
        raise InputError(f"{graphs[-1].where if graphs else name}: expected exactly one graph")
    entries = graphs[0].value
    properties = _record([entry for entry in entries if entry.key not in ("node", "edge")])
    properties.pop("multigraph", None)
    graph = PropertyGraph(name, properties.pop("directed", 0) in (1, "1"), True, properties)
    for key, value, where in entries:
        if key == "node" and (record := _with_keys(draft, key, value, ("id",), where)):
            drawn = record.pop("graphics", None)
            if isinstance(drawn, dict):
                record = {**{axis: drawn[axis] for axis in "xy" if axis in drawn}, **record}
            graph.vertices.append(Vertex(str(record.pop("id")), record, where))
        elif key == "edge" and (
            record := _with_keys(draft, key, value, ("source", "target"), where)
        ):
            ends = str(record.pop("source")), str(record.pop("target"))
            for unwanted in ("key", "graphics"):
                record.pop(unwanted, None)
            graph.edges.append(Edge(*ends, record, where))
    add_graph(draft, graph)


def _with_keys(draft: Draft, kind: str, value: Any, keys: tuple[str, ...], where: Line) -> Record:
    record = _record(value) if isinstance(value, list) else {}
    if all(isinstance(record.get(key), str | int) for key in keys):
        return record
    draft.fault(where, f"each {kind} needs one {' and one '.join(keys)}")
    return {}


def _entries(tokens: Iterator[tuple[str, Line]], opened: Line | None, depth: int) -> list[_Entry]:
    entries: list[_Entry] = []
    for key, where in tokens:
        if key == "]" and opened:
            return entries
        if not (key[0].isalpha() or key[0] == "_"):
            raise InputError(f"{where}: expected a key, not {key[:40]!r}")
        token, _ = next(tokens, ("]", where))
        if token in ("]", '"'):
            raise InputError(f"{where}: {key[:40]} has no value, or its quote is never closed")
        if token == "[":
            limits.require_shallow(depth + 1, where)
            entries.append(_Entry(key, _entries(tokens, where, depth + 1), where))
        else:
            entries.append(_Entry(key, _scalar(key, token), where))
    if opened:
        raise InputError(f"{opened}: this [ is never closed")
    return entries


def _scalar(key: str, token: str) -> Any:
    if token[0] == '"':
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
    return token if key == "label" else figure(token)


def _record(entries: list[_Entry]) -> Record:
    """Return entries by key; a key that repeats makes a list."""
    values: dict[str, list[Any]] = {}
    for key, value, _ in entries:
        values.setdefault(key, []).append(_record(value) if isinstance(value, list) else value)
    return {
        key: listed[0]
        if len(listed) == 1 and listed[0] not in _EMPTY_LISTS
        else [value for value in listed if value not in (_LIST_START, *_EMPTY_LISTS)]
        for key, listed in values.items()
    }
