"""A limit on length holds for every path that is used, in every case."""

import numpy as np

from planner.engine.control import Control
from planner.engine.oracle import GraphOracle
from planner.model.wording import failed_names, listed
from planner.problems.answer import Answer
from planner.problems.routers.shared.cases import Cases


def out_of_reach(cases: Cases, control: Control) -> Answer | None:
    """Return the proof of infeasibility if some case leaves a demand only paths too long."""
    graph, demands = cases.instance.graph, cases.instance.demands
    for at, scenario in enumerate(cases.scenarios if demands.restricted.any() else ()):
        if control.expired:
            break
        failed = graph.with_capacity(cases.capacity(at))
        connected, allowed = GraphOracle(failed, demands, control).reachable()
        if len(rows := np.flatnonzero(connected & ~allowed)):
            names, heading = demands.records.ids[rows].tolist(), scenario.heading()
            when = f"when {listed(failed_names(heading))} fails, " if at else ""
            reason = f"{when}every path of demand {listed(names)} is longer than its max_length"
            return Answer(
                infeasible=True, reason=reason, details={**heading, "blocked_demands": names}
            )
    return None
