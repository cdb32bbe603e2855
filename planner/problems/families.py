"""The routing and cut problems. Each family lists its own in its `entry` module."""

from planner.problems.k_splittable import entry as k_splittable
from planner.problems.metrics import entry as metrics
from planner.problems.mix import entry as mix
from planner.problems.multiroute import entry as multiroute
from planner.problems.multiroute_cut import entry as multiroute_cut
from planner.problems.one_flow import entry as one_flow
from planner.problems.quickest import entry as quickest
from planner.problems.routers import entry as routers
from planner.problems.segment_routing import entry as segment_routing
from planner.problems.spec import Problem
from planner.problems.splittable import entry as splittable
from planner.problems.unsplittable import entry as unsplittable

_FAMILIES = (
    routers,
    metrics,
    segment_routing,
    splittable,
    unsplittable,
    mix,
    k_splittable,
    quickest,
    multiroute,
    multiroute_cut,
    one_flow,
)

PROBLEMS: dict[str, Problem] = {
    problem.name: problem for family in _FAMILIES for problem in family.PROBLEMS
}
