"""Runs the compiled search on the hottest cases, and holds what it finds against them all."""

import math
from collections.abc import Callable

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.igp.outages import MOST_BYTES
from planner.problems.metrics.shared.annealing import Best, Pace, anneal
from planner.problems.metrics.shared.dials import Dials, coarsened
from planner.problems.metrics.shared.incumbent import SAME, Incumbent
from planner.problems.metrics.shared.panel import panel_of, turn_to
from planner.problems.metrics.shared.task import Task

_MOST_CASES, _NEW_CASES = 24, 4
_SLICE_SECONDS = 0.02
_STAGES, _COARSE_STAGES = 25, 20
_CHOICES = 60
_STEPS = np.array([-0.5, 0.5, 1, 1.5, 2, 2.5, 3])  # of the usual metric
_MOST_STEPPING = 2e8  # dials × bytes of a case: about half a second


def cooling(most: int, skipped: float = 0.0) -> Callable[[float], Pace]:
    """A mild norm first spreads the traffic; a steep one then shaves the peak."""

    def pace(done: float) -> Pace:
        done = skipped + (1 - skipped) * done
        return Pace(int(3 + 4.5 * done), 3e-3 * 0.003**done, 1e-6, most)

    return pace


class Search:
    """`hottest` lists every case as (scenario, time). Surveys go on until `control` expires."""

    def __init__(
        self, task: Task, incumbent: Incumbent, hottest: list[tuple[int, int]], control: Control
    ) -> None:
        self._task, self._incumbent, self._control = task, incumbent, control
        self._rng = np.random.default_rng(task.seed)
        self._room = int(np.clip(MOST_BYTES // task.bytes_a_case, 1, _MOST_CASES))
        self._chosen = hottest[: self._room if len(hottest) <= self._room else _NEW_CASES]
        del self._chosen[self._room :]
        self._panel = panel_of(task, task.dials.home, self._chosen)
        self._slice, self._next_survey = 1, 0.0
        self._nearest = (math.inf, task.dials.home)  # the least excess of length, and its setting

    def start(self, most: int) -> Floats:
        """Return the best setting with at most so many changes."""
        if found := self._incumbent.within(most):
            return found.setting
        nearest = self._nearest[1]
        return nearest if self._task.changes(nearest) <= most else self._task.dials.home

    def consider(self, setting: Floats) -> bool:
        """Offer a setting; say whether it is no worse in any other case than in the chosen."""
        excess, peak = turn_to(self._panel, self._task.dials, setting)
        if len(self._chosen) == self._task.case_count:
            self._offer(setting, excess, peak)
            return True
        began = self._control.elapsed
        if (surveyed := self._task.survey(setting, self._control)) is None:
            return False
        values, excesses = surveyed
        self._offer(setting, float(excesses[:, 0].sum()), float(values.max()))
        order = np.lexsort((-values.ravel(), -excesses.ravel())).tolist()
        ranked = [divmod(case, values.shape[1]) for case in order]
        missed = [c for c in ranked if values[c] > peak * (1 + SAME) or (excesses[c] and not c[1])]
        if missed := [case for case in missed if case not in self._chosen][:_NEW_CASES]:
            wanted = {*self._chosen, *missed}
            self._chosen = [case for case in ranked if case in wanted][: self._room]
            self._panel = panel_of(self._task, setting, self._chosen)
        self._next_survey = self._control.elapsed + 3 * (self._control.elapsed - began)
        return not missed

    def cool(
        self,
        start: Floats,
        pace: Callable[[float], Pace],
        control: Control,
        tries_a_dial: int,
    ) -> None:
        """Anneal; `pace` is given the share of the work that is done."""
        setting, tries = start, tries_a_dial * len(start) // _STAGES
        best, coarse = self._new_best(), coarsened(self._task.dials)
        for stage in range(_STAGES):
            turn_to(self._panel, self._task.dials, setting)
            dials = coarse if stage < _COARSE_STAGES else self._task.dials
            time = control.part(1 / (_STAGES - stage))
            self._run(dials, pace(stage / _STAGES), tries, best, time)
            setting, over = self._panel.setting.copy(), stage == _STAGES - 1 or control.expired
            if over or self._control.elapsed >= self._next_survey:
                self.consider(best.setting)
                best = self._new_best()
            if over or self._incumbent.is_proven_within(pace(0.0).most_changes):
                break

    def step_each(self, control: Control) -> None:
        """Try each dial alone at a few values: the best change may lie far from the heat."""
        task, home = self._task, self._task.dials.home
        if task.changes(home) or len(home) * task.bytes_a_case > _MOST_STEPPING or not len(home):
            return
        hottest = panel_of(task, home, self._chosen[:1])
        values = np.rint(home[:, np.newaxis] + np.median(home) * _STEPS).clip(1, task.dials.top)
        trials, every = [], np.arange(len(home))
        for dial, value in sorted({(at, x) for at, row in enumerate(values) for x in row}):
            if control.expired:
                break
            setting = np.where(every == dial, value, home)
            if task.changes(setting) <= task.most_changes:
                trials.append((turn_to(hottest, task.dials, setting)[1], dial, value))
        for least, dial, value in sorted(trials):
            setting = np.where(every == dial, value, home)
            found = self._incumbent.within(task.changes(setting))
            if control.expired or not found or least >= found.value * (1 - SAME):
                break
            if turn_to(self._panel, task.dials, setting)[1] < found.value * (1 - SAME):
                self.consider(setting)

    def rebuild(self, most: int, patience: int, control: Control) -> None:
        """Take back a few of the best setting's changes and choose anew, again and again."""
        dials, rng, idle = self._task.dials, self._rng, -1
        while idle < patience and not control.expired:
            if self._incumbent.is_proven_within(most):
                break
            setting, found = self.start(most).copy(), self._incumbent.within(most)
            if idle >= 0:
                undone = rng.permutation(np.flatnonzero(setting != dials.home))[
                    : rng.integers(1, 4)
                ]
                setting[undone] = dials.home[undone]
            turn_to(self._panel, dials, setting)
            choices = min(_CHOICES, 4 * self._slice)  # they cannot be interrupted
            pace = Pace(int(rng.integers(3, 7)), 0.0, 1e-7, most, choices)
            steps, best = most - self._task.changes(setting) + 1, self._new_best()
            self._run(dials, pace, _CHOICES * steps, best, control)
            if not found or (not best.figures[0] and best.figures[1] < found.value * (1 - SAME)):
                self.consider(best.setting)
            idle = max(idle + 1, 0) if self._incumbent.within(most) is found else 0

    def prune(self, control: Control) -> None:
        """Take back each change that the best value does not need."""
        home, before = self._task.dials.home, np.zeros(0)
        while (found := self._incumbent.within()) and not control.expired:
            setting = found.setting.copy()
            for dial in self._rng.permutation(np.flatnonzero(setting != home)).tolist():
                if control.expired:
                    break
                kept, setting[dial] = setting[dial], home[dial]
                excess, peak = turn_to(self._panel, self._task.dials, setting)
                if excess or peak > found.value * (1 + SAME / 2):
                    setting[dial] = kept
            if np.array_equal(setting, found.setting) or np.array_equal(setting, before):
                break
            self.consider(before := setting)

    def _new_best(self) -> Best:
        return Best(self._panel.setting.copy(), np.full(3, np.inf))

    def _run(self, dials: Dials, pace: Pace, tries: int, best: Best, control: Control) -> None:
        while tries > 0:
            began, now = control.elapsed, min(max(self._slice, pace.choices), tries)
            anneal(self._panel, dials, pace, now, best, self._rng)
            fitting = now * _SLICE_SECONDS / max(control.elapsed - began, 1e-6)
            self._slice, tries = int(np.clip(fitting, 1, 2 * now)), tries - now
            if control.expired:
                break

    def _offer(self, setting: Floats, excess: float, value: float) -> None:
        if not excess:
            self._incumbent.offer(setting, value)
        elif excess < self._nearest[0]:
            self._nearest = (excess, setting.copy())
