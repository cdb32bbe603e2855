"""Spreading like pieces of work over threads.

Kernels and HiGHS release the GIL. Unlike processes, threads need no main guard and no start-up.
"""

import contextvars
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from numbers import Integral
from pathlib import Path
from typing import TypeVar

from planner.engine.control import Control, count_as_checking
from planner.model.errors import InputError
from planner.model.messages import option

_Piece = TypeVar("_Piece")
_Outcome = TypeVar("_Outcome")

_PIECES_AHEAD = 32  # for each thread, so that one slow piece holds up no other
_SECONDS_BETWEEN_POLLS = 0.05
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def thread_count(asked: int | None) -> int:
    """Return the threads asked for, or else the cores that this process may use."""
    if asked is not None:
        if isinstance(asked, bool) or not isinstance(asked, Integral) or asked < 1:
            raise InputError(f"{option('threads')} must be a whole number >= 1, not {asked!r}")
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_bytes() -> float:
    """Return the memory of the machine, or of the container if that is less; inf if unknown."""
    limits = [math.inf]
    with suppress(AttributeError, OSError, ValueError):  # Windows has no sysconf
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no limit is written "max"
            limits.append(int(Path(file).read_bytes()))
    return min(limit for limit in limits if limit > 0)


def spread(
    work: Callable[[_Piece, Control], _Outcome | None],
    pieces: Iterable[_Piece],
    take: Callable[[_Piece, _Outcome], None],
    control: Control,
    threads: int,
) -> None:
    """Work on pieces until time is up, and `take` each outcome but None, in the pieces' order.

    Only `work` runs in other threads; none outlives the call, even if it is interrupted.
    """
    if threads > 1:
        _spread_over_threads(work, iter(pieces), take, control, threads)
        return
    for piece in pieces:
        if control.expired:
            break
        if (outcome := work(piece, control)) is not None:
            take(piece, outcome)


def _spread_over_threads(
    work: Callable[[_Piece, Control], _Outcome | None],
    pieces: Iterator[_Piece],
    take: Callable[[_Piece, _Outcome], None],
    control: Control,
    threads: int,
) -> None:
    stop = threading.Event()
    apart = control.for_another_thread(stop)

    def timed(piece: _Piece) -> tuple[_Outcome | None, float]:
        watch = Control()
        return None if apart.expired else work(piece, apart), watch.elapsed - watch.seconds

    waiting: deque[tuple[_Piece, Future[tuple[_Outcome | None, float]]]] = deque()
    with ThreadPoolExecutor(threads, "planner") as pool:
        try:
            while True:
                if control.expired:
                    stop.set()
                room = 0 if stop.is_set() else _PIECES_AHEAD * threads - len(waiting)
                for piece in islice(pieces, room):
                    context = contextvars.copy_context()  # which holds the clock
                    waiting.append((piece, pool.submit(context.run, timed, piece)))
                if not waiting:
                    return
                # Waking for every piece would keep the GIL from the threads.
                wait([waiting[len(waiting) // 2][1]], _SECONDS_BETWEEN_POLLS)
                if not waiting[0][1].done():
                    wait([waiting[0][1]], _SECONDS_BETWEEN_POLLS)
                while waiting and waiting[0][1].done():
                    piece, future = waiting.popleft()
                    outcome, seconds_checking = future.result()
                    count_as_checking(seconds_checking / threads)
                    if outcome is not None:
                        take(piece, outcome)
        finally:
            stop.set()
