"""The compiled search. It lowers a steep norm of all utilisations, which the highest rules."""

from typing import NamedTuple

import numpy as np

from planner.compiling import inner
from planner.engine.arrays import Floats, Ints, kernel
from planner.problems.metrics.shared.dials import Dials, changes_at
from planner.problems.metrics.shared.moves import below, steer
from planner.problems.metrics.shared.panel import (
    Panel,
    case_of,
    keep,
    total_excess,
    try_in,
    turn_to,
    undo_in,
    utilisation_in,
)

_HOMEWARD = 0.05
_DRAWS = 20


class Pace(NamedTuple):
    """`temperature` and `price`, that of one change, are shares of the norm."""

    squarings: int  # the norm's power is 2 to this
    temperature: float
    price: float
    most_changes: int
    choices: int = 1  # the best of so many moves is made


class Best(NamedTuple):
    setting: Floats
    figures: Floats  # its excess of length, congestion and changes


@inner
def _penalty(shares: Floats, unit: float, squarings: int, terms: Floats) -> float:
    for at in range(len(shares)):
        terms[at] = min(max(shares[at] / unit, 0.05), 100.0)
    for _ in range(squarings):
        for at in range(len(terms)):
            terms[at] *= terms[at]
    return float(terms.sum())


@inner
def _note(best: Best, setting: Floats, excess: float, peak: float, changes: int) -> None:
    least, coolest, fewest = best.figures[0], best.figures[1], best.figures[2]
    as_good = peak < coolest * (1 - 1e-9) or (peak <= coolest * (1 + 1e-9) and changes < fewest)
    if excess < least or (excess == least and as_good):
        best.figures[0], best.figures[1], best.figures[2] = excess, peak, changes
        for dial in range(len(setting)):
            best.setting[dial] = setting[dial]


@inner
def _away(dials: Dials, setting: Floats, rng: np.random.Generator) -> int:
    """Draw a dial that is not at home, or -1."""
    away = np.flatnonzero(setting != dials.home)
    return int(away[below(rng, len(away))]) if len(away) else -1


@inner
def _propose(
    panel: Panel, dials: Dials, heat: Floats, spare: int, path: Ints, rng: np.random.Generator
) -> tuple[int, Ints, Floats, int]:
    """Return the case to try first, the dials to turn, their values, and the changes added."""
    turned, values, setting = np.empty(2, np.int64), np.empty(2), panel.setting
    for _ in range(_DRAWS):
        drawn = min(np.searchsorted(heat, rng.random() * heat[-1]), len(heat) - 1)
        case, hot = divmod(drawn, len(panel.resource))
        if rng.random() < _HOMEWARD:
            dial = _away(dials, setting, rng)
            value = dials.home[dial]
        else:
            wiring, tables = case_of(panel, case)
            dial, value = steer(wiring, tables, dials, hot, path, rng)
        if dial < 0 or value == setting[dial]:
            continue
        turned[0], values[0], count = dial, value, 1
        added = changes_at(dials, dial, value) - changes_at(dials, dial, setting[dial])
        other = _away(dials, setting, rng) if added > spare else -1
        if other >= 0 and other != dial:
            turned[1], values[1], count = other, dials.home[other], 2
            added += changes_at(dials, other, values[1]) - changes_at(dials, other, setting[other])
        if added <= spare:
            return case, turned[:count], values[:count], added
    return -1, turned, values, 0


@kernel
def anneal(
    panel: Panel, dials: Dials, pace: Pace, tries: int, best: Best, rng: np.random.Generator
) -> None:
    """Try so many moves, and note in `best` any setting that beats it."""
    cases, resources = panel.per_capacity.shape
    shares, terms, path = (
        np.empty(resources),
        np.empty(resources),
        np.empty_like(panel.wiring.first),
    )
    heat, penalty = np.empty(cases * len(panel.resource)), np.empty(cases)
    power, setting = 2.0**pace.squarings, panel.setting
    while tries > 0:
        peak, changes, excess, total = 0.0, 0, total_excess(panel), 0.0
        for case in range(cases):
            peak = max(peak, utilisation_in(panel, case, shares))
        for dial in range(len(setting)):
            changes += changes_at(dials, dial, setting[dial])
        _note(best, setting, excess, peak, changes)
        unit = peak if peak > 0 else 1.0
        for case in range(cases):
            utilisation_in(panel, case, shares)
            penalty[case] = _penalty(shares, unit, pace.squarings, terms)
            for arc in range(len(panel.resource)):  # any arc may lie on a path that is too long
                total += 1.0 if excess else np.sqrt(terms[panel.resource[arc]])
                heat[case * len(panel.resource) + arc] = total

        before, chosen = penalty.sum(), setting.copy()
        least_excess, least_rise, seen, found = excess, np.inf, 0, False
        while tries > 0 and not (found and seen >= pace.choices):
            tries, seen = tries - 1, seen + 1
            first, turned, values, added = _propose(
                panel, dials, heat, pace.most_changes - changes, path, rng
            )
            if first < 0:
                continue
            allowed = min(least_rise, -pace.temperature * np.log(1 - rng.random()) - 1e-12)
            most = before * np.exp(power * (allowed - pace.price * added))
            after, hottest, tried = before, 0.0, 0
            # A move that fails the case it was meant for is given up at once.
            while tried < cases and (not tried or excess or after <= most * (1 + (tried > 1) / 4)):
                case, tried = (first + tried) % cases, tried + 1
                try_in(panel, dials, case, turned, values)
                hottest = max(hottest, utilisation_in(panel, case, shares))
                after += _penalty(shares, unit, pace.squarings, terms) - penalty[case]
            record = hottest < best.figures[1] * (1 - 1e-9)
            if tried == cases and (after <= most or excess or record):
                own_excess, trial = total_excess(panel), setting.copy()
                for at in range(len(turned)):
                    trial[turned[at]] = values[at]
                _note(best, trial, own_excess, hottest, changes + added)
                if own_excess < least_excess or (own_excess == least_excess and after <= most):
                    if pace.choices == 1:
                        keep(panel, turned, values)
                        break
                    chosen, least_excess, found = trial, own_excess, True
                    least_rise = np.log(max(after, 1e-300) / before) / power + pace.price * added
            for at in range(tried):
                undo_in(panel, dials, (first + at) % cases, turned)
        if found:
            turn_to(panel, dials, chosen)
