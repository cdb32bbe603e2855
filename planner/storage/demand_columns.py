"""A traffic matrix as bytes, in two parts: who sends to whom, and how much.

Each is a zlib stream in the table `traffic_parts`, named by its SHA-256, so that versions share
what is equal. Arrays are little-endian.

- Demands: a line of JSON (`ids`, `nodes`, `fields`, each as rows and values, and any `times`), then
  all sources and all targets as uint32 into `nodes`.
- Sizes: float64 (infinite for null), then a byte each, 1 for an integer, then the SHA-256 of each
  day of a series. A day is a part of its own: a head (see `series_blocks`) and its sizes, as scaled
  integers where that is exact, byte plane by byte plane.
"""

import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import orjson

from planner.model.bulk import collector_paused
from planner.model.columns import as_names
from planner.model.demands import DemandTable
from planner.model.record_checks import DEMAND_FIELDS
from planner.storage.series_blocks import Day, blocks_of, series_in

_END = np.dtype("<u4")
_SIZE = np.dtype("<f8")
_NAME = 32  # bytes


class Packed(NamedTuple):
    """A matrix made ready for storing, so that the transaction itself is short."""

    demands: int
    total: float
    demand_part: bytes
    size_part: bytes
    blocks: Sequence[tuple[str, bytes]] = ()  # of a series, by name: those that may be new


def packed(demands: DemandTable, stored: Mapping[Day, str] | None = None) -> Packed:
    """`stored` names the blocks of days that have not changed."""
    rare = {
        name: [rows := sorted(column), list(map(column.__getitem__, rows))]
        for name, column in sorted(demands.rare.items())
        if column
    }
    heading = {"ids": demands.ids.tolist(), "nodes": demands.node_ids.tolist(), "fields": rare}
    if demands.times:
        heading["times"] = demands.times
    text = orjson.dumps(heading, default=dict, option=orjson.OPT_APPEND_NEWLINE)
    ends = np.concatenate([demands.source, demands.target]).astype(_END)
    sizes = demands.size.astype(_SIZE).tobytes() + demands.whole.tobytes()
    blocks = list(blocks_of(demands.times, demands.sizes, stored or {})) if demands.times else []
    sizes += bytes.fromhex("".join(name for name, _ in blocks))
    total = float(demands.size[np.isfinite(demands.size)].sum())
    first, second = (zlib.compress(part, level=1) for part in (text + ends.tobytes(), sizes))
    return Packed(len(demands), total, first, second, [(x, y) for x, y in blocks if y])


def unpacked(demand_part: bytes, size_part: bytes, block: Callable[[str], bytes]) -> DemandTable:
    """`block` gives the block of a series that has some name."""
    text, _, ends = zlib.decompress(demand_part).partition(b"\n")
    sizes = zlib.decompress(size_part)
    with collector_paused():
        heading = orjson.loads(text)
        rare = {name: _by_row(name, *column) for name, column in heading["fields"].items()}
    count = len(heading["ids"])
    source, target = np.frombuffer(ends, _END).astype(np.int64).reshape(2, count)
    times, whole_at = tuple(heading.get("times", ())), count * _SIZE.itemsize
    blocks = map(block, _names(sizes, count))
    return DemandTable(
        as_names(heading["ids"]),
        as_names(heading["nodes"]),
        source,
        target,
        np.frombuffer(sizes, _SIZE, count).astype(np.float64),
        np.frombuffer(sizes[whole_at : whole_at + count], np.bool_).copy(),
        rare,
        times,
        series_in(blocks, (count, len(times))) if times else None,
    )


def block_names(size_part: bytes, demands: int) -> list[str]:
    return _names(zlib.decompress(size_part), demands)


def _names(sizes: bytes, demands: int) -> list[str]:
    starts = range(demands * (_SIZE.itemsize + 1), len(sizes), _NAME)
    return [sizes[at : at + _NAME].hex() for at in starts]


def _by_row(name: str, rows: list[int], values: list[Any]) -> dict[int, Any]:
    typed = map(DEMAND_FIELDS[name], values) if name in DEMAND_FIELDS else values
    return dict(zip(rows, typed, strict=True))
