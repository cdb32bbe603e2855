"""Turns format 1's demands and paths into the bytes of format 2.

This repeats the storage package's packers on purpose: those may change, and a migration must not.
"""

import gzip
import io
import itertools
import zlib
from array import array
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import orjson

_RARE = ("k", "max_length", "max_hops", "containers", "paths", "avoid", "via")
_TAGS = ("group", "round", "container", "duration")
_BLOCK = 32
_BUCKETS = 256


def traffic_parts(content: bytes) -> tuple[bytes, bytes]:
    """Format 1 has gzipped lines, each a JSON list of demands in document form."""
    ids: list[str] = []
    nodes: dict[str, int] = {}
    sources, targets, sizes, whole = array("q"), array("q"), array("d"), bytearray()
    rare: defaultdict[str, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
    with gzip.open(io.BytesIO(content)) as lines:
        for row, record in enumerate(itertools.chain.from_iterable(map(orjson.loads, lines))):
            ids.append(record.pop("id"))
            sources.append(nodes.setdefault(record.pop("source"), len(nodes)))
            targets.append(nodes.setdefault(record.pop("target"), len(nodes)))
            size = record.pop("size")
            sizes.append(np.inf if size is None else size)
            whole.append(isinstance(size, int) and size <= 2**53)
            given = {name: record.pop(name) for name in _RARE if name in record}
            for name, value in (given | ({"attributes": record} if record else {})).items():
                rare[name][0].append(row)
                rare[name][1].append(value)
    heading = {"ids": ids, "nodes": list(nodes), "fields": dict(sorted(rare.items()))}
    demand_part = orjson.dumps(heading) + b"\n" + _bytes(sources + targets, "<u4")
    return zlib.compress(demand_part, level=1), zlib.compress(_bytes(sizes, "<f8") + whole, level=1)


def route_rows(job: int, texts: Iterable[str]) -> dict[str, list[tuple[Any, ...]]]:
    """Format 1 has a row of JSON for each path. `link_routes` is the same in both formats."""
    numbers: dict[str, dict[str, int]] = {"nodes": {}, "links": {}}
    buckets: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))
    blocks: list[tuple[Any, ...]] = []
    used_tags: set[str] = set()
    paths = enumerate(map(orjson.loads, texts))
    while block := dict(itertools.islice(paths, _BLOCK)):
        for position, path in block.items():
            digest = zlib.crc32(path["demand"].encode())
            buckets[digest % _BUCKETS].extend((digest, position))
            used_tags.update(path.keys() & _TAGS)
        columns = {
            key: [path.get(key) for path in block.values()] for key in ("demand", "flow", *_TAGS)
        }
        hops = [len(path["links"]) for path in block.values()]
        entries = [
            array("i", [known.setdefault(n, len(known)) for p in block.values() for n in p[kind]])
            for kind, known in numbers.items()
        ]
        blocks.append((columns, hops, *entries))
    node_type, link_type = ("<u2" if len(known) <= 2**16 else "<u4" for known in numbers.values())
    return {
        "route_names": [(job, *(_text(list(known)) for known in numbers.values()))] * bool(blocks),
        "route_blocks": [
            (
                *(job, number, _text(columns["demand"]), _bytes(columns["flow"], "<f8")),
                *(_bytes(hops, node_type), _bytes(nodes, node_type), _bytes(links, link_type)),
                _text({tag: columns[tag] for tag in _TAGS if tag in used_tags}),
            )
            for number, (columns, hops, nodes, links) in enumerate(blocks)
        ],
        "demand_routes": [(job, at, _bytes(pairs, "<u4")) for at, pairs in buckets.items()],
    }


def _bytes(numbers: Any, kind: str) -> bytes:
    return np.asarray(numbers).astype(kind).tobytes()


def _text(value: Any) -> str:
    return orjson.dumps(value).decode()
