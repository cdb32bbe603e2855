"""The sizes of a series, a day to a block, so that versions share the days that they both have."""

import hashlib
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from planner.model.columns import Floats
from planner.model.times import moments_of

_HEAD = struct.Struct("<IIbB")  # rows, times, decimals (-1: floats as they are), bytes a number
_UNDATED_TIMES = 24
_MOST_DECIMALS = 12

Day = tuple[str, ...]
"""The times of one block."""


def days_of(times: Sequence[str]) -> list[Day]:
    moments = moments_of(times)
    days = [x.date() for x in moments] if moments else np.arange(len(times)) // _UNDATED_TIMES
    grouped = groupby(zip(days, times, strict=True), itemgetter(0))
    return [tuple(time for _, time in day) for _, day in grouped]


def blocks_of(
    times: Sequence[str], series: Floats, stored: Mapping[Day, str]
) -> Iterator[tuple[str, bytes | None]]:
    """Yield each block's name and content, which is None for the days that are `stored`."""
    end = 0
    for day in days_of(times):
        sizes, end = series[:, end : end + len(day)], end + len(day)
        if day in stored:
            yield stored[day], None
        else:  # without the last rows that are empty, as demands that began later are
            content = _encoded(sizes[: 1 + np.flatnonzero(sizes.any(axis=1)).max(initial=0)])
            yield hashlib.sha256(content).hexdigest(), content


def series_in(blocks: Iterable[bytes], shape: tuple[int, int]) -> Floats:
    series, begin = np.zeros(shape), 0
    for block in blocks:
        rows, times, decimals, width = _HEAD.unpack_from(block)
        planes = np.frombuffer(zlib.decompress(block[_HEAD.size :]), np.uint8).reshape(width, -1)
        numbers = np.zeros((rows * times, 8), np.uint8)
        for place, plane in enumerate(planes):
            numbers[:, place] = plane
        sizes = numbers.view("<f8") if decimals < 0 else numbers.view("<i8") / 10.0**decimals
        series[:rows, begin : begin + times] = sizes.reshape(rows, times)
        begin += times
    return series


def _encoded(sizes: Floats) -> bytes:
    """Decimal figures are kept as whole numbers, and bytes of one place together: both shrink."""
    flat = sizes.ravel()
    tried = (
        x for x in range(_MOST_DECIMALS + 1) if _is_exact(flat[:1000], x) and _is_exact(flat, x)
    )
    if (decimals := next(tried, -1)) < 0:
        numbers, width = flat.astype("<f8").view(np.uint8), 8
    else:
        whole = np.rint(flat * 10.0**decimals).astype("<i8")
        numbers, width = whole.view(np.uint8), int(whole.max()).bit_length() // 8 + 1
    planes = numbers.reshape(-1, 8)[:, :width].T.tobytes()
    squeezer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    content = squeezer.compress(planes) + squeezer.flush()
    return _HEAD.pack(*sizes.shape, decimals, width) + content


def _is_exact(sizes: Floats, decimals: int) -> bool:
    scale = 10.0**decimals
    return bool(sizes.max() < 2**53 / scale and (np.rint(sizes * scale) / scale == sizes).all())
