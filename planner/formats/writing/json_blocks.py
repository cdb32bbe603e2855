"""JSON written a block at a time, with paths and demands taken straight from their columns."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import orjson

from planner.model.columns import Names
from planner.model.demands import DemandTable
from planner.model.document import demand_record
from planner.model.paths import TAGS, NameLists, PathTable

_BLOCK_ROWS = 2**13
_PATH = b'{"demand":%b,"nodes":[%b],"links":[%b],"flow":%b'
_DEMAND = b'{"id":%b,"source":%b,"target":%b,"size":%b}'


def compact_blocks(value: Any) -> Iterator[bytes]:
    """Yield `value` as JSON. A PathTable or DemandTable may stand in any of its objects."""
    if isinstance(value, PathTable | DemandTable):
        yield from _listed(_entries(value), b"[", b",", b"]")
    elif _holds_table(value):
        for index, (key, member) in enumerate(value.items()):
            yield (b"," if index else b"{") + orjson.dumps(key) + b":"
            yield from compact_blocks(member)
        yield b"}"
    else:
        yield orjson.dumps(value)


def readable_blocks(document: Mapping[str, Any]) -> Iterator[bytes]:
    """Give each entry of a list a line of its own, which suits editors, diffs and messages."""
    for index, (key, value) in enumerate(document.items()):
        yield (b",\n " if index else b"{\n ") + orjson.dumps(key) + b": "
        if isinstance(value, list | PathTable | DemandTable):
            yield from _listed(_entries(value), b"[\n  ", b",\n  ", b"\n ]")
        else:
            yield from compact_blocks(value)
    yield b"\n}\n"


def readable_json(document: Mapping[str, Any]) -> bytes:
    return b"".join(readable_blocks(document))


def path_texts(paths: PathTable) -> Iterator[list[bytes]]:
    """Yield the JSON of each path, in blocks."""
    nodes, links = (_list_pieces(hops.names) for hops in (paths.nodes, paths.links))
    for begin in range(0, len(paths), _BLOCK_ROWS):
        block = paths.span(begin, begin + _BLOCK_ROWS)
        columns = [
            _texts(block.demand_ids[block.demand].tolist()),
            _list_texts(block.nodes, nodes),
            _list_texts(block.links, links),
            _texts(block.flow.tolist()),
        ]
        for tag in filter(block.tags.__contains__, TAGS):
            key, values = f',"{tag}":'.encode(), _texts(block.tags[tag].tolist())
            columns.append([b"" if text == b"null" else key + text for text in values])
        form = _PATH + b"%b" * len(block.tags) + b"}"
        yield list(map(form.__mod__, zip(*columns, strict=True)))


def demand_texts(demands: DemandTable) -> Iterator[list[bytes]]:
    """Yield the JSON of each demand, in blocks."""
    has_more = demands.gives(*demands.rare) | bool(demands.times)
    for begin in range(0, len(demands), _BLOCK_ROWS):
        rows = slice(begin, begin + _BLOCK_ROWS)
        plain: tuple[list[Any], ...] = demands.plain_columns(rows)
        columns = map(_texts, plain)
        texts = list(map(_DEMAND.__mod__, zip(*columns, strict=True)))
        for row in np.flatnonzero(has_more[rows]).tolist():
            texts[row] = orjson.dumps(demand_record(demands[begin + row]))
        yield texts


def _holds_table(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_table, value.values()))
    return isinstance(value, PathTable | DemandTable)


def _entries(values: list[Any] | PathTable | DemandTable) -> Iterator[list[bytes]]:
    if isinstance(values, PathTable):
        return path_texts(values)
    if isinstance(values, DemandTable):
        return demand_texts(values)
    starts = range(0, len(values), _BLOCK_ROWS)
    return (list(map(orjson.dumps, values[begin : begin + _BLOCK_ROWS])) for begin in starts)


def _listed(
    blocks: Iterator[list[bytes]], opening: bytes, between: bytes, closing: bytes
) -> Iterator[bytes]:
    before = opening
    for texts in blocks:
        yield before + between.join(texts)
        before = between
    yield b"[]" if before is opening else closing


def _texts(values: list[Any]) -> list[bytes]:
    """Write many single values in one call; a line break never stands inside one."""
    return orjson.dumps(values, option=orjson.OPT_INDENT_2)[4:-2].split(b",\n  ")


def _list_pieces(names: Names) -> Names:
    """Return each name as it continues a list, and last the line break that begins one."""
    return np.array([*(b"," + text for text in _texts(names.tolist())), b"\n"], object)


def _list_texts(lists: NameLists, pieces: Names) -> list[bytes]:
    entries = np.insert(lists.entries, lists.start[:-1], -1)
    return b"".join(pieces[entries].tolist()).replace(b"\n,", b"\n").split(b"\n")[1:]
