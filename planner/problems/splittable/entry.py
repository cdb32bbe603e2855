"""Catalogue entry of splittable routing."""

from planner.problems.spec import CONSTRAINTS, LINEAR_GAP, Method, Problem

PROBLEMS = (
    Problem(
        name="splittable",
        summary="The best that any routing can do: demands split over any number of paths.",
        objectives=("congestion", "throughput", "cost", "overload", "concurrent"),
        methods=(
            Method(
                "auto",
                "The path LP by column generation, with a price certificate.",
                "planner.problems.splittable.auto.solve:solve",
                honours=CONSTRAINTS,
            ),
        ),
        check="planner.verify.splittable:check",
        gap=LINEAR_GAP,
    ),
)
