"""When each link passes a limit under ECMP: intact, and in the failure that brings that soonest."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ArcGraph, utilisation
from planner.engine.igp.outages import Outages
from planner.engine.instance import Instance
from planner.model.messages import option
from planner.model.wording import counted, listed, percent
from planner.problems.answer import Answer
from planner.problems.runner import set_aside_unroutable
from planner.problems.scenarios import INTACT, Scenario, parts_of, reduced, unbundled
from planner.studies.forecast.trends import Trends, Weeks, held_out, total_growth
from planner.studies.options import ForecastOptions
from planner.studies.spans import read_span

_SHARE_FOR_SCENARIOS = 0.4  # the checker goes through them all again
_POOR_ERROR, _POOR_RANGE = 0.2, 0.6


@dataclass(frozen=True, eq=False)
class _Peaks:
    """Each resource's weekly peaks of utilisation, in the scenario of that number."""

    scenario: Ints
    days: Floats
    heights: Floats

    def soonest(self, other: "_Peaks", limit: float) -> "_Peaks":
        """Keep the peaks that pass the limit first; failing that, those that are higher now."""
        own, theirs = Trends.of(self.days, self.heights), Trends.of(other.days, other.heights)
        before, after = own.reaches(limit), theirs.reaches(limit)
        tied = np.isclose(before, after, rtol=1e-9)
        taken = np.where(tied, theirs.level > own.level + 1e-9, after < before)
        rows = taken[:, np.newaxis]
        return _Peaks(
            np.where(taken, other.scenario, self.scenario),
            np.where(rows, other.days, self.days),
            np.where(rows, other.heights, self.heights),
        )


def solve(instance: Instance, options: ForecastOptions, control: Control) -> Answer:
    network, graph, limit = instance.network, instance.graph, options.max_utilisation
    weeks = Weeks.of(network, "a forecast")
    growth, least, most = total_growth(network, weeks)
    instance, unrouted = set_aside_unroutable(instance, control)
    parts = parts_of(network, options.fail)
    scenarios = [INTACT, *(Scenario((part,), len(options.fail) > 1) for part in parts)]
    horizon = read_span(options.horizon) / timedelta(days=1)

    intact = worst = None
    highest, capacity, covered, cutting = np.zeros(len(graph.capacity)), graph.capacity, 0, []
    for peaks, left, cuts_off in _swept(instance, scenarios, weeks, control):
        intact, worst = intact or peaks, (worst or peaks).soonest(peaks, limit)
        then = Trends.of(peaks.days, peaks.heights).at(horizon)[:, 0]
        highest, capacity = np.maximum(highest, then), np.where(then > highest, left, capacity)
        cutting += [part.name for part in scenarios[covered].parts if cuts_off]
        covered += 1
        control.report(highest.max(), None, f"{covered:,} of {len(scenarios):,} scenarios")
    if intact is None or worst is None:
        return Answer()

    details: dict[str, Any] = {
        "weeks": len(weeks.times),
        "growth_a_year": growth,
        "growth_at_least": least,
        "growth_at_most": most,
        **held_out(intact.days, intact.heights),
        "horizon_days": horizon,
        "failures_covered": covered - 1,
        "links_intact": _table(graph, weeks, intact, limit, None),
        "links_in_worst_failure": _table(graph, weeks, worst, limit, scenarios),
    }
    warnings = [*unbundled(network, options.fail), *_doubts(details, weeks, cutting, len(parts))]
    return Answer(
        value=float(highest.max(initial=0.0)),
        loads=highest * np.where(highest > 0, capacity, 0.0),
        capacity=capacity,
        partial=covered < len(scenarios),
        unrouted=unrouted,
        details=details,
        warnings=warnings,
    )


def _swept(
    instance: Instance, scenarios: list[Scenario], weeks: Weeks, control: Control
) -> Iterator[tuple[_Peaks, Floats, bool]]:
    """Yield each scenario's peaks, its capacities, and whether it cuts off others' traffic."""
    graph, demands, share = instance.graph, instance.demands, control.part(_SHARE_FOR_SCENARIOS)
    outages = Outages(graph, demands, instance.network)
    for number, scenario in enumerate(scenarios if outages.prepare(control) else ()):
        left = scenario.left(graph)
        capacity = reduced(graph.capacity, left)
        with outages.without(left == 0):
            placed = outages.over_time(share if number else control, capacity)
        if placed is None:
            return
        days, heights = weeks.peaks(utilisation(placed[0], capacity[:, np.newaxis]))
        down = [graph.node_index[part.name] for part in scenario.parts if part.kind == "node"]
        ends = np.array([demands.records.source[placed[1]], demands.records.target[placed[1]]])
        cuts_off = not np.isin(ends, down).any(axis=0).all()
        yield _Peaks(np.full(len(days), number), days, heights), capacity, cuts_off
        if share.expired:
            return


def _table(
    graph: ArcGraph, weeks: Weeks, peaks: _Peaks, limit: float, scenarios: list[Scenario] | None
) -> list[dict[str, Any]]:
    """A row for each capacity that carries traffic; the first to pass the limit leads."""
    trends = Trends.of(peaks.days, peaks.heights)
    now, growth, day = trends.at(0.0)[:, 0], trends.growth(), trends.reaches(limit)
    early, late = trends.range_of(limit)
    order = np.lexsort((-now, day))
    return [
        {
            "link": graph.links[graph.resource_link[at]].id,
            "source": graph.node_ids[graph.tail[graph.resource_arc[at]]],
            "target": graph.node_ids[graph.head[graph.resource_arc[at]]],
            **(scenarios[peaks.scenario[at]].heading() if scenarios else {}),
            "utilisation": float(now[at]),
            "growth": float(growth[at]) if trends.is_fitted[at] else None,
            "date": weeks.date(day[at]),
            "earliest": weeks.date(early[at]),
            "latest": weeks.date(late[at]),
            "passed": bool(day[at] == 0 or peaks.heights[at].max() > limit * (1 + 1e-9)),
        }
        for at in order[now[order] > 0]
    ]


def _doubts(details: dict[str, Any], weeks: Weeks, cutting: list[str], asked: int) -> Iterator[str]:
    if (covered := details["failures_covered"]) < asked:
        yield f"only {covered:,} of {asked:,} failures are covered; raise {option('time_limit')}"
    if cutting:
        yield f"traffic that a failure cuts off loads no link, as when {listed(cutting)} fails"
    if details["growth_at_least"] < 0 < details["growth_at_most"]:
        yield "the history does not show whether traffic as a whole grows or shrinks"
    error, inside = details.get("held_out_error", 0), details.get("held_out_in_range", 1)
    if error > _POOR_ERROR or (inside < _POOR_RANGE and error > 0.01):
        yield (
            f"growth has not been steady: fitted without the last "
            f"{counted(details['held_out_weeks'], 'week')}, it misses their peaks by "
            f"{percent(error)}, and its range holds {percent(inside)} of them"
        )
    if young := [row["link"] for row in details["links_intact"] if row["growth"] is None]:
        links = listed(dict.fromkeys(young))
        yield f"the traffic on {links} is too new to tell, and is taken as not growing"
    if details["horizon_days"] > -3 * (history := weeks.days[0]):
        yield (
            f"the history has only {-history:.0f} days: dates much further off than that assume "
            "that its growth goes on, and that no season shaped it"
        )
