"""The solver's clock: time limit, cancelling and progress."""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numba.core import event

from planner.model.progress import Progress

COMPILING_NOTE = "compiling the solver for this machine; this happens once and is then cached"

_SECONDS_BETWEEN_REPORTS = 0.1
_GRACE_SECONDS = 0.5
_USUAL_LIMIT = 60.0


class _Clock:
    """Stands still while kernels are compiled or loaded, in any of the threads that share it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses, self._paused_at, self._lost = 0, 0.0, 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._lost

    def pause(self) -> None:
        with self._lock:
            self._pauses += 1
            if self._pauses == 1:
                self._paused_at = time.perf_counter()

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if self._pauses == 0:
                self._lost += time.perf_counter() - self._paused_at


class _PauseForCompiling(event.Listener):
    def on_start(self, _: event.Event) -> None:
        _clock().pause()

    def on_end(self, _: event.Event) -> None:
        _clock().resume()


class _OnFirstCompile(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._pending = [action]

    def on_start(self, _: event.Event) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


_CHECKING = ContextVar("seconds spent checking", default=0.0)
_CLOCK: ContextVar[_Clock | None] = ContextVar("the solver's clock", default=None)
event.register("numba:compiler_lock", _PauseForCompiling())


def _clock() -> _Clock:
    """Return this thread's own clock, unless it runs in a copy of another's context."""
    if (clock := _CLOCK.get()) is None:
        _CLOCK.set(clock := _Clock())
    return clock


def _now() -> float:
    return _clock().now()


@contextmanager
def checking() -> Iterator[None]:
    """Mark a check in the midst of a study: it uses up time, but is no part of `seconds`."""
    began = _now()
    try:
        yield
    finally:
        count_as_checking(_now() - began)


def count_as_checking(seconds: float) -> None:
    _CHECKING.set(_CHECKING.get() + seconds)


def grace_after(time_limit: float) -> float:
    """Return how long work that is all or nothing may go on past this limit.

    Whoever sets a few seconds wants them kept. After a minute's wait, a late answer beats none.
    """
    return max(_GRACE_SECONDS, min(time_limit, _USUAL_LIMIT) ** 2 / _USUAL_LIMIT)


class _Reporter:
    """Passes progress on, but not too often. What it holds back goes out at a later poll."""

    def __init__(self, on_progress: Callable[[Progress], None]) -> None:
        self._on_progress = on_progress
        self._latest: Progress | None = None
        self._sent = False
        self._next = 0.0

    def update(self, progress: Progress) -> None:
        self._latest, self._sent = progress, False
        self.pass_on_if_due()

    def interject(self, note: Progress) -> None:
        """Send a note at once; the latest figures will follow it again."""
        self._on_progress(note)
        self._sent = False

    def pass_on_if_due(self) -> None:
        if self._latest and not self._sent and (now := time.perf_counter()) >= self._next:
            self._sent, self._next = True, now + _SECONDS_BETWEEN_REPORTS
            self._on_progress(self._latest)


class Control:
    """Tells a solver when to stop, and passes its progress on. Compiling is off the clock."""

    def __init__(
        self,
        time_limit: float = math.inf,
        cancelled: Callable[[], bool] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        threads: int = 1,
    ) -> None:
        self.threads = threads  # the most that the work may use
        self._cancelled = cancelled
        self._reporter = _Reporter(on_progress or (lambda _: None))
        self._silent = on_progress is None
        self._inverts = False
        self._began = _now()
        self._deadline = self._began + time_limit
        self._grace = grace_after(time_limit)
        self._checking_before = _CHECKING.get()

    @property
    def elapsed(self) -> float:
        return _now() - self._began

    @property
    def seconds(self) -> float:
        """The time elapsed, without that spent checking."""
        return self.elapsed - (_CHECKING.get() - self._checking_before)

    @property
    def cancelled(self) -> bool:
        return self._cancelled is not None and self._cancelled()

    @property
    def remaining(self) -> float:
        """Seconds left; none once cancelled."""
        self._reporter.pass_on_if_due()
        return 0.0 if self.cancelled else max(0.0, self._deadline - _now())

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def part(self, share: float = 1.0, seconds: float = math.inf) -> "Control":
        """Return a silent control for one step: `share` of the time left, at most `seconds`."""
        step = copy.copy(self)
        step._deadline = _now() + min(seconds, share * self.remaining)
        step._grace, step._silent = _GRACE_SECONDS, True
        return step

    def for_another_thread(self, stop: threading.Event) -> "Control":
        """Return a control with the same deadline, which calls none of the caller's functions."""
        step = copy.copy(self)
        step._cancelled, step._reporter, step._silent = stop.is_set, _Reporter(lambda _: None), True
        step.threads = 1
        return step

    def with_grace(self) -> "Control":
        """Return a control that ends after this, for work that is all or nothing.

        After a cancel, or a `part` of the time, it has only a moment.
        """
        return _Grace(self)

    def sooner(self, seconds: float) -> "Control":
        """Return a control that ends this much earlier, to leave time for what must follow."""
        step = copy.copy(self)
        step._deadline -= seconds
        return step

    def inverting(self) -> "Control":
        """Return a control that reports 1 ÷ each figure."""
        step = copy.copy(self)
        step._inverts = True
        return step

    def restart(self) -> None:
        """Start the clock anew, so that preparing the input does not count."""
        shift = self.elapsed
        self._began += shift
        self._deadline += shift
        self._checking_before = _CHECKING.get()

    def report(self, value: float | None, bound: float | None, note: str = "") -> None:
        """Pass on the best value and bound so far. Cheap enough to call in every round."""
        if self._inverts:
            value, bound = (1 / x if x and x < math.inf else None for x in (value, bound))
        if not self._silent:
            self._reporter.update(Progress(self.elapsed, finite(value), finite(bound), note))

    @contextmanager
    def announcing_compilation(self) -> Iterator[None]:
        def announce() -> None:
            self._reporter.interject(Progress(self.elapsed, note=COMPILING_NOTE))

        with event.install_listener("numba:compile", _OnFirstCompile(announce)):
            yield


class _Grace(Control):
    def __init__(self, strict: Control) -> None:
        super().__init__()
        self._strict = strict

    @property
    def remaining(self) -> float:
        strict = self._strict
        grace = _GRACE_SECONDS if strict.cancelled else strict._grace
        self._deadline = min(self._deadline, _now() + strict.remaining + grace)
        return super().remaining


def finite(value: float | None) -> float | None:
    """Return a plain float, or None in place of an infinity or NaN."""
    return float(value) if value is not None and math.isfinite(value) else None
