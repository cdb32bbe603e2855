"""Catalogue entry of what routers do."""

from planner.problems.spec import LINEAR_GAP, Method, Problem

PROBLEMS = (
    Problem(
        name="ecmp",
        summary="What routers do today: equal splitting, hop by hop, over the shortest paths.",
        objectives=("congestion",),
        methods=(
            Method(
                "auto",
                "Follows the links' metric and the tunnels; there is nothing to optimise.",
                "planner.problems.routers.ecmp:solve",
            ),
        ),
        check="planner.verify.ecmp:check",
        gap=LINEAR_GAP,
    ),
)
