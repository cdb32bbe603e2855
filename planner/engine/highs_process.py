"""Runs HiGHS in a process of its own, which can be ended on time.

On a large model, HiGHS's presolve and first heuristics go for many seconds without a look at the
clock. The child reports each better point and bound, so ending it loses none of them.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

import numpy as np

from planner.engine.highs_model import NOTHING_FOUND, Model, Solution

_GRACE_SECONDS = 0.2
_SECONDS_BETWEEN_LOOKS = 0.05


def solve_apart(model: Model, remaining: Callable[[], float]) -> Solution | None:
    """Return the best found until no seconds remain, or None if no child can be started."""
    if not sys.executable or getattr(sys, "frozen", False):  # that would start the caller anew
        return None
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
    }
    try:
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
        )
    except OSError:
        return None
    reports: queue.SimpleQueue[Any] = queue.SimpleQueue()
    request = (model, time.time() + remaining())
    talk = threading.Thread(target=_talk, args=(child, request, reports), daemon=True)
    talk.start()
    try:
        return _gathered(reports, remaining)
    finally:
        child.kill()
        talk.join()


def _talk(child: Any, request: object, reports: "queue.SimpleQueue[Any]") -> None:
    with suppress(OSError, EOFError, pickle.UnpicklingError), child:
        _send(child.stdin, request)
        while True:
            reports.put(pickle.load(child.stdout))
    reports.put(None)


def _gathered(reports: "queue.SimpleQueue[Any]", remaining: Callable[[], float]) -> Solution | None:
    """A report is some fields of the solution so far, or the outcome; None ends them."""
    best, deadline = None, np.inf
    while time.monotonic() < deadline:
        if not remaining():
            deadline = min(deadline, time.monotonic() + _GRACE_SECONDS)
        with suppress(queue.Empty):
            report = reports.get(timeout=_SECONDS_BETWEEN_LOOKS)
            if not isinstance(report, dict):
                return report or best
            best = replace(best or NOTHING_FOUND, **report)
    return best or NOTHING_FOUND


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _serve() -> None:
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever HiGHS prints must not mix with the reports
    model, deadline = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    _send(pipe, {})
    bound = -np.inf

    def on_point(event: Any) -> None:
        found = event.data_out
        _send(
            pipe,
            {"values": np.array(found.mip_solution), "objective": found.objective_function_value},
        )

    def on_step(event: Any) -> None:
        nonlocal bound
        if bound < event.data_out.mip_dual_bound < np.inf:
            bound = event.data_out.mip_dual_bound
            _send(pipe, {"bound": bound})

    def watch(highs: Any) -> None:
        highs.cbMipImprovingSolution.subscribe(on_point)
        highs.cbMipInterrupt.subscribe(on_step)

    _send(pipe, model.solve(deadline - time.time(), lambda: time.time() > deadline, watch))


def _end_with_the_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    _serve()
