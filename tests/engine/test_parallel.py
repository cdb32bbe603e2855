import itertools
import threading
import time

import pytest
from numba.core import event

from planner.engine.control import Control, checking
from planner.engine.parallel import spread, thread_count
from planner.model.errors import InputError


def run(work, pieces, control, threads=3):
    taken, before = [], threading.active_count()
    try:
        spread(work, pieces, lambda piece, outcome: taken.append(outcome), control, threads)
    finally:
        assert threading.active_count() == before
    return taken


def until_stopped(piece, control):
    while not control.expired:
        time.sleep(0.001)
    return piece


def test_pieces_run_at_once_and_are_taken_in_order():
    together = threading.Barrier(3, timeout=30)

    def work(piece, _):
        together.wait()
        return None if piece == 4 else piece

    assert run(work, range(300), Control()) == [n for n in range(300) if n != 4]


def test_only_the_callers_thread_calls_its_functions():
    callers, started = set(), threading.Event()

    def cancelled():
        callers.add(threading.current_thread())
        return started.is_set()

    def work(piece, control):
        started.set()
        control.report(1, 1)
        return until_stopped(piece, control)

    taken = run(work, itertools.count(), Control(60, cancelled, pytest.fail))
    assert 1 <= len(taken) <= 3 and callers == {threading.current_thread()}


def test_an_interrupt_or_an_error_stops_every_thread():
    polls = itertools.count()

    def interrupted():
        if next(polls):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(until_stopped, itertools.count(), Control(cancelled=interrupted))
    with pytest.raises(ZeroDivisionError):
        run(lambda piece, control: until_stopped(1 / piece, control), range(9), Control())


def test_what_threads_compile_is_off_the_clock_and_what_they_check_is_not_solving():
    def work(piece, _):
        with event.trigger_event("numba:compiler_lock"):
            time.sleep(0.1)
        with checking():
            time.sleep(0.06)

    began, control = time.perf_counter(), Control()
    run(work, [0], control)
    assert control.elapsed <= time.perf_counter() - began - 0.09
    assert control.seconds <= control.elapsed - 0.019


@pytest.mark.parametrize("asked", [0, 1.5, True, "2"])
def test_a_wrong_count_of_threads_is_refused(asked):
    with pytest.raises(InputError, match="threads= must be a whole number"):
        thread_count(asked)
