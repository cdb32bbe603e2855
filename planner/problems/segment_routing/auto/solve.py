"""The default optimiser: from today's routing to the tunnels to add."""

from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import Refused
from planner.model.messages import option
from planner.model.wording import listed
from planner.problems.answer import Answer
from planner.problems.routers.shared.answer import configured
from planner.problems.routers.shared.bound import Bound, splittable_bound
from planner.problems.routers.shared.cases import Cases
from planner.problems.routers.shared.latency import out_of_reach
from planner.problems.routers.shared.replay import Replayed, replay
from planner.problems.segment_routing.auto.answer import answer_of
from planner.problems.segment_routing.auto.local_search import LocalSearch
from planner.problems.segment_routing.entry import SegmentOptions
from planner.problems.segment_routing.shared.incumbent import Incumbent
from planner.problems.segment_routing.shared.placing import utilisations
from planner.problems.segment_routing.shared.program import is_small, solve_exactly
from planner.problems.segment_routing.shared.relaxation import Relaxation
from planner.problems.segment_routing.shared.starts import short_enough_routes
from planner.problems.segment_routing.shared.task import Task, task_of
from planner.problems.spec import INTEGRAL_GAP

_GENTLE, _MIDDLING = 15.0, 300.0  # steepness
_THRIFT = 0.1
_PATIENCE, _PATIENCE_BEFORE_EXACT = 100, 3  # descents that gain nothing
_REPLAYS = 4  # time kept for the last replay, which tunnels slow, in units of the first


def solve(instance: Instance, options: SegmentOptions, control: Control) -> Answer:
    _refuse_tunnels(instance)
    cases = Cases.of(instance, options.survive)
    if blocked := out_of_reach(cases, control):
        return blocked
    if (today := replay(cases, (), control)) is None:
        return Answer()
    planning = control.sooner(_REPLAYS * today.seconds).part(0.97)
    task = task_of(cases, today.cut_off[0], options, planning)
    if task is None:
        return _unchanged(cases, today)
    if isinstance(routes := short_enough_routes(cases, task, planning), Answer):
        return routes
    if (utilisation := utilisations(task, routes, planning)) is None:
        return _unchanged(cases, today)
    best = Incumbent(routes, utilisation, options.gap, control)
    if best.peak:
        _improve(cases, today, task, best, options, planning.part(0.93))
    return answer_of(cases, task, best, today, options, planning, control) or _unchanged(
        cases, today
    )


def _unchanged(cases: Cases, today: Replayed) -> Answer:
    """When time runs out, today's routing is an answer, unless its paths may be too long."""
    if cases.instance.demands.restricted.any():
        return Answer()
    answer = configured(cases, (), today, today, Bound())
    late = f"time ran out before any tunnel was found; raise {option('time_limit')}"
    return replace(answer, warnings=[*answer.warnings, late])


def _refuse_tunnels(instance: Instance) -> None:
    network = instance.network
    if network.tunnels:
        raise Refused(
            "segment-routing plans all tunnels anew, and the network has "
            f"{listed(repr(tunnel.id) for tunnel in network.tunnels)}; "
            "take them away with the change remove_tunnel, which a what-if can hold"
        )
    sources = sorted(set(instance.demands.source.tolist()))
    if pulling := [repr(network.nodes[at].id) for at in sources if network.nodes[at].shortcuts]:
        raise Refused(
            f"segment-routing cannot honour the field shortcuts of node {listed(pulling)}: "
            "a tunnel there would also draw other pairs' traffic"
        )


def _improve(
    cases: Cases,
    today: Replayed,
    task: Task,
    best: Incumbent,
    options: SegmentOptions,
    control: Control,
) -> None:
    """The bound comes after a rough descent, so that the fine one can stop at the gap."""
    search, small = LocalSearch(task, best, options.seed), is_small(task)
    search.descend(_GENTLE, _THRIFT, control.part(0.5), until=_MIDDLING)
    relaxation = Relaxation(task, best)
    if len(cases.scenarios) == 1:  # with failures, a round can take all the time there is
        relaxation.tighten(control.part(0.2))
    if not (relaxation.solved or best.proven or small):
        _try_splittable_prices(cases, today, relaxation, best, control.part(0.3))
    search.descend(_MIDDLING, _THRIFT, control.part(0.6))
    relaxation.tighten(control.part(0.2))
    search.restart_often(_PATIENCE_BEFORE_EXACT if small else _PATIENCE, control.part(0.8))
    if small:
        search.prune(control)
        solve_exactly(task, best, options.gap, control.part(0.8))
    if not best.fewest:
        search.thin_out(control)


def _try_splittable_prices(
    cases: Cases, today: Replayed, relaxation: Relaxation, best: Incumbent, control: Control
) -> None:
    """The splittable LP is far quicker, and its prices prove at least as much for segments."""
    by_case = best.utilisation.reshape(len(cases.scenarios), -1, len(cases.sizes))
    reached = replace(today, values=by_case.max(axis=1))
    found = splittable_bound(
        cases, reached, INTEGRAL_GAP / 10, control.part(0.8), Bound(best.bound)
    )
    if found.prices is not None:
        prices, capacity = np.zeros(by_case.shape), cases.capacity(found.scenario)
        prices[found.scenario, :, found.time] = found.prices * np.nan_to_num(capacity, posinf=0.0)
        relaxation.price(prices.reshape(best.utilisation.shape), 0.0, control.with_grace())
