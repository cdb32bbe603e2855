"""Making very many objects quickly."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause cycle collection, which would otherwise rescan every record made so far, often."""
    if was_enabled := gc.isenabled():  # else another thread may be about to resume it
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
