"""Showing long work on standard error, and letting Ctrl-C cut it short."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from planner.cli.terminal.output import complain, printable
from planner.model.progress import Progress
from planner.model.wording import shown

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LOG_LINES = 5.0


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None]]:
    """Yield a callback that keeps one line current on a terminal, and logs sparingly elsewhere."""
    live = sys.stderr.isatty()
    next_line = time.monotonic() + (_QUIET_SECONDS if live else _SECONDS_BETWEEN_LOG_LINES)
    last_note = ""

    def clear() -> None:
        if live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def show(progress: Progress) -> None:
        nonlocal next_line, last_note
        if progress.value is None and progress.bound is None:
            if progress.note and progress.note != last_note:
                clear()
                complain("note", progress.note)
                last_note = progress.note
        elif time.monotonic() >= next_line:
            figures = f"value {shown(progress.value)}, bound {shown(progress.bound)}"
            line = printable(f"{progress.seconds:5.1f} s  {figures}  {progress.note}".rstrip())
            clear()
            print(line, end="" if live else "\n", file=sys.stderr, flush=True)
            next_line = time.monotonic() + (0.1 if live else _SECONDS_BETWEEN_LOG_LINES)

    try:
        yield show
    finally:
        clear()


@contextmanager
def first_interrupt_cancels() -> Iterator[Callable[[], bool]]:
    """Yield whether Ctrl-C has been pressed; a second press ends the process."""
    interrupted = threading.Event()

    def on_interrupt(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield interrupted.is_set
    finally:
        signal.signal(signal.SIGINT, previous)
