import time

import pytest

from planner.engine.control import Control, checking


def test_the_last_report_before_a_long_step_is_not_lost():
    heard = []
    control = Control(10, on_progress=heard.append)
    control.report(5, None)
    control.report(4, 3)
    step = control.part()
    step.report(99, 99)
    while len(heard) < 2 and not step.expired:
        time.sleep(0.01)
    assert [(progress.value, progress.bound) for progress in heard] == [(5, None), (4, 3)]


def test_checking_uses_up_time_but_is_not_counted_as_solving():
    control = Control()
    with checking():
        time.sleep(0.05)
    assert control.seconds <= control.elapsed - 0.05


def test_grace_outlasts_a_cancel_and_then_ends(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("planner.engine.control._now", lambda: now[0])
    grace = Control(60, cancelled=lambda: now[0] >= 5).with_grace()
    seen = []
    for now[0] in (1, 5, 5.4, 5.6):
        seen.append(grace.expired)
    assert seen == [False, False, False, True]


@pytest.mark.parametrize(
    ("limit", "share", "end"), [(2, None, 2.5), (60, None, 120), (600, None, 660), (60, 0.5, 30.5)]
)
def test_only_the_whole_of_a_long_limit_has_a_long_grace(limit, share, end, monkeypatch):
    monkeypatch.setattr("planner.engine.control._now", lambda: 0.0)
    control = Control(limit).part(share) if share else Control(limit)
    assert control.with_grace().remaining == end
