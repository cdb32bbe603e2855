"""What the service needs of the queue. It only wakes workers: SQL knows what is to be done."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

from planner.storage.errors import StoreUnavailable
from planner.storage.tasks import Call

BATCH = "batch"
WHAT_IF = "what-if"
QUEUES = (WHAT_IF, BATCH)


class Broker(Protocol):
    """Each method but `close` raises StoreUnavailable while the broker is down."""

    def announce(self, calls: Sequence[Call]) -> None: ...

    def backlog(self, queue: str) -> int:
        """Return how many calls no worker has taken yet."""

    def attend(self, worker: str, queues: Sequence[str], processes: int, seconds: float) -> None:
        """Count a worker as live for so many seconds more."""

    def workers(self) -> dict[str, int]:
        """Return how many live processes serve each queue."""

    def ping(self) -> None: ...

    def close(self) -> None: ...


def wake_workers(broker: Broker, calls: Sequence[Call]) -> None:
    """Announce committed tasks. If the broker is down, the sweep announces them later."""
    if calls:
        with suppress(StoreUnavailable):
            broker.announce(calls)
