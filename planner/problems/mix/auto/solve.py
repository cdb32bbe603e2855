"""The least-congestion flow from one source, and its decomposition."""

from dataclasses import replace

from planner.engine.control import Control
from planner.engine.graph import congestion
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.mix.auto.decomposition import mix_of
from planner.problems.spec import Options
from planner.problems.splittable.auto.solve import as_answer, relax
from planner.problems.unsplittable.shared.flows import (
    OneSource,
    OutOfTime,
)
from planner.problems.unsplittable.shared.incumbent import loads_by_round


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    single = OneSource(instance, "mix")
    goal = Goal("congestion", options.budget, options.gap)
    found = relax(instance, goal, control.part(0.5), direct=True)
    if found.routes is None:
        return as_answer(found)
    try:
        flow = single.exact(found.routes, control)
        members = mix_of(single, flow)
    except OutOfTime:
        return Answer(bound=found.bound)
    paths = single.path_set(flow.paths())
    promise = "no member loads a link with its splittable flow + the largest demand, or more"
    return replace(
        as_answer(found),
        value=congestion(loads_by_round(instance, paths)[0], instance.graph.capacity),
        paths=paths,
        mix=members,
        guarantee=Guarantee("Martens, Theorem 2.11", None, promise),
        details={"members": len(members)},
    )
