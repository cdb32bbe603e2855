"""Catalogue entry of routing on single paths."""

from planner.problems.spec import CONSTRAINTS, PATH_RULES, Method, Problem

_HERE = "planner.problems.unsplittable"
_BUDGET = frozenset({"budget"})

PROBLEMS = (
    Problem(
        name="unsplittable",
        summary="Every demand on one path.",
        objectives=("congestion", "throughput", "cost", "overload", "rounds", "concurrent"),
        methods=(
            Method(
                "auto",
                "The LP bound, rounding, local search, and a MILP where the input is small.",
                f"{_HERE}.auto.solve:solve",
                honours=CONSTRAINTS,
            ),
            Method(
                "skutella",
                "One source or one target: within 2, 3 or 3+2√2 of optimal, never over budget.",
                f"{_HERE}.papers.skutella.method:solve",
                objectives=("congestion", "rounds", "throughput", "concurrent"),
                honours=_BUDGET,
            ),
            Method(
                "skutella-sqrt2",
                "One source or one target: Skutella's finer rounding, for small demands.",
                f"{_HERE}.papers.skutella_sqrt2:solve",
                objectives=("congestion", "concurrent"),
                honours=_BUDGET,
            ),
            Method(
                "dgg",
                "One source or one target: no link gains as much as the largest demand.",
                f"{_HERE}.papers.dgg:solve",
                objectives=("congestion", "concurrent"),
            ),
            Method(
                "randomized-rounding",
                "Each demand draws one of its paths in the LP (Raghavan and Thompson).",
                f"{_HERE}.papers.randomized_rounding:solve",
                objectives=("congestion", "concurrent"),
                honours=PATH_RULES,
            ),
            Method(
                "greedy",
                "Largest demand first, sparing half-full links (Kolman and Scheideler).",
                f"{_HERE}.papers.greedy:solve",
                objectives=("throughput",),
                honours=PATH_RULES,
            ),
            Method(
                "exact",
                "A MILP over all paths, for small inputs.",
                f"{_HERE}.exact:solve",
                honours=CONSTRAINTS,
            ),
        ),
        check="planner.verify.unsplittable:check",
    ),
)
