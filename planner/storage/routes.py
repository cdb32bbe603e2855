"""A result's paths, as columns cut into blocks, with an index by link and one by demand.

Arrays are little-endian. The tables hold:

- `route_names`: a job's node and link ids, as JSON.
- `route_blocks`: 32 paths a row. `demands` and `tags` are JSON, `flows` float64, and `hops`,
  `nodes` and `links` uint16, or uint32 beyond 65,536 names.
- `link_routes`, `demand_routes`: the positions of paths, as uint32: by link; and, each after the
  CRC-32 of its demand's id, by that hash modulo 256.
"""

import itertools
import zlib
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import orjson
import sqlalchemy as sa
from numpy.typing import NDArray

from planner.model.columns import Ints, Names, as_names, starts_of
from planner.model.paths import NameLists, PathTable
from planner.storage.database import to_json
from planner.storage.tables import demand_routes, link_routes, route_blocks, route_names

TABLES = (route_names, route_blocks, link_routes, demand_routes)

_BLOCK = 32  # a page of paths may lie in as many blocks as it has paths
_BUCKETS = 256
_POSITION = np.dtype("<u4")
_FLOW = np.dtype("<f8")
_HASHED = np.dtype([("hash", "<u4"), ("position", _POSITION)])
_KEYS_A_STATEMENT = 10_000


def _query(*columns: sa.Column[Any], by: Sequence[str] = ()) -> sa.Select[Any]:
    return sa.select(*columns).filter_by(**{key: sa.bindparam(key) for key in ("job", *by)})


# Made once, since building a statement takes longer than running it.
_OVER_LINK = _query(link_routes.c.positions, by=["link"])
_IN_BUCKET = _query(demand_routes.c.positions, by=["bucket"])
_NAMES = _query(route_names.c.nodes, route_names.c.links)
_ALL_BLOCKS = _query(*route_blocks.c[2:]).order_by(route_blocks.c.block)
_BLOCKS = _ALL_BLOCKS.where(route_blocks.c.block.in_(sa.bindparam("blocks", expanding=True)))


def as_rows(job: int, paths: PathTable) -> dict[sa.Table, list[tuple[Any, ...]]]:
    """Return the rows of each of TABLES."""
    if not len(paths):
        return {table: [] for table in TABLES}
    nodes, links = _narrowed(paths.nodes), _narrowed(paths.links)
    demands = paths.demand_ids[paths.demand].tolist()
    hops = np.diff(links.start)
    edges = np.append(np.arange(0, len(paths), _BLOCK), len(paths))
    blocks = zip(
        itertools.repeat(job),
        itertools.count(),
        (to_json(demands[begin:end]) for begin, end in itertools.pairwise(edges.tolist())),
        _cut(paths.flow.astype(_FLOW), edges),
        _cut(hops.astype(nodes.entries.dtype), edges),
        _cut(nodes.entries, nodes.start[edges]),
        _cut(links.entries, links.start[edges]),
        (
            to_json({tag: values[begin:end].tolist() for tag, values in paths.tags.items()})
            for begin, end in itertools.pairwise(edges.tolist())
        ),
    )
    positions = np.arange(len(paths), dtype=_POSITION)
    over_links = _grouped(np.repeat(positions, hops), links.entries)
    hashed = np.empty(len(paths), _HASHED)
    hashed["hash"] = np.fromiter(map(zlib.crc32, map(str.encode, demands)), np.uint32)
    hashed["position"] = positions
    buckets = _grouped(hashed, (hashed["hash"] % _BUCKETS).astype(np.uint8))
    return {
        route_names: [(job, to_json(nodes.names.tolist()), to_json(links.names.tolist()))],
        route_blocks: list(blocks),
        link_routes: [(job, links.names[link], found) for link, found in over_links],
        demand_routes: [(job, bucket, found) for bucket, found in buckets],
    }


def _index_type(names: Names) -> np.dtype[Any]:
    return np.dtype("<u2" if len(names) <= 2**16 else "<u4")


def _narrowed(lists: NameLists) -> NameLists:
    """Keep only the names in use, since every query reads them all."""
    used = np.zeros(len(lists.names), np.bool_)
    used[lists.entries] = True
    names = lists.names[used]
    number = (np.cumsum(used) - 1).astype(_index_type(names))
    return NameLists(names, lists.start, number[lists.entries])


def _cut(values: NDArray[Any], edges: Ints) -> Iterator[bytes]:
    offsets = (edges * values.itemsize).tolist()
    return map(values.tobytes().__getitem__, map(slice, offsets, offsets[1:]))


def _grouped(values: NDArray[Any], keys: NDArray[Any]) -> Iterator[tuple[int, bytes]]:
    pieces = _cut(values[np.argsort(keys, kind="stable")], starts_of(np.bincount(keys)))
    return ((key, piece) for key, piece in enumerate(pieces) if piece)


def read(sql: sa.Connection, job: int) -> PathTable:
    return _blocks(sql, job, None)


def find(
    sql: sa.Connection, job: int, link: str | None, demand: str | None, after: int, most: int | None
) -> tuple[Ints, PathTable]:
    """Return the first paths past position `after` of a demand over a link, and their positions."""
    indexed = [] if demand is None else [_hashed_like(sql, job, demand)]
    if link is not None:
        over_link = sql.scalar(_OVER_LINK, {"job": job, "link": link}) or b""
        indexed.append(np.frombuffer(over_link, _POSITION).astype(np.int64))
    positions = reduce(np.intersect1d, indexed) if indexed else after + 1 + np.arange(most or 0)
    positions = positions[positions > after][: most if demand is None else None]
    numbers, block = np.unique(positions // _BLOCK, return_inverse=True)
    paths = _blocks(sql, job, numbers.tolist())
    rows = block * _BLOCK + positions % _BLOCK  # only the last block can be short
    kept = rows < len(paths)
    if demand is not None:
        kept[kept] = paths.demand_ids[rows[kept]] == demand
    return positions[kept][:most], paths.take(rows[kept][:most])


def _hashed_like(sql: sa.Connection, job: int, demand: str) -> Ints:
    """Return the positions of a demand's paths, and perhaps of a few others."""
    digest = zlib.crc32(demand.encode())
    found = sql.scalar(_IN_BUCKET, {"job": job, "bucket": digest % _BUCKETS})
    bucket = np.frombuffer(found or b"", _HASHED)
    return bucket["position"][bucket["hash"] == digest].astype(np.int64)


def _blocks(sql: sa.Connection, job: int, numbers: list[int] | None) -> PathTable:
    """Return these blocks, or all, as one table, in which each path has its own demand id."""
    blocks = [] if numbers is not None else list(sql.execute(_ALL_BLOCKS, {"job": job}).all())
    while numbers:
        some, numbers = numbers[:_KEYS_A_STATEMENT], numbers[_KEYS_A_STATEMENT:]
        blocks += sql.execute(_BLOCKS, {"job": job, "blocks": some}).all()
    names = blocks and sql.execute(_NAMES, {"job": job}).first()
    if not names:  # it may have been pruned meanwhile
        return PathTable.of([])
    node_ids, link_ids = map(_parsed_names, names)
    demands, flows, hops, nodes, links, tags = zip(*blocks, strict=True)

    def joined(pieces: Sequence[bytes], names: Names) -> NDArray[np.int32]:
        return np.frombuffer(b"".join(pieces), _index_type(names)).astype(np.int32)

    start = starts_of(joined(hops, node_ids).astype(np.int64))
    return PathTable(
        as_names(itertools.chain.from_iterable(map(orjson.loads, demands))),
        np.arange(len(start) - 1),
        np.frombuffer(b"".join(flows), _FLOW),
        NameLists(node_ids, start + np.arange(len(start)), joined(nodes, node_ids)),
        NameLists(link_ids, start, joined(links, link_ids)),
        {
            tag: np.array([value for text in tags for value in orjson.loads(text)[tag]], object)
            for tag in orjson.loads(tags[0])
        },
    )


@lru_cache(maxsize=4)
def _parsed_names(text: str) -> Names:
    return as_names(orjson.loads(text))
