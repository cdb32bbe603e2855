"""Time limits on calls that a frozen server would hold for ever."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Found = TypeVar("Found")


def in_background(call: Callable[[], Found]) -> Future[Found]:
    """Run in a thread for which, unlike an executor's, the process does not wait as it ends."""
    future: Future[Found] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def try_for(seconds: float, call: Callable[[], object]) -> None:
    """For tidying up: neither a failure nor a hang stops the caller."""
    wait([in_background(call)], seconds)
