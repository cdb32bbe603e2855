"""The h-route LP, (1) in Bruhn et al., by column generation."""

from planner.engine.control import Control
from planner.engine.lp.detours import remove_detours
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import FEW_DEMANDS, Relaxation, RouteSearch
from planner.problems.multiroute.shared.oracle import GroupOracle


def relax(oracle: GroupOracle, goal: Goal, control: Control) -> Relaxation:
    size = oracle.finder.demands.size
    search = RouteSearch(Formulation(oracle.finder.graph, goal), oracle, size, control)
    search.solve()
    while not (search.finished or control.expired) and oracle.try_harder():
        search.solve()
    if len(size) <= FEW_DEMANDS:
        remove_detours(search, oracle, size, control)
    return search.relaxation()
