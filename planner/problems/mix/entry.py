"""Catalogue entry of the mix."""

from planner.problems.spec import LINEAR_GAP, Method, Problem

PROBLEMS = (
    Problem(
        name="mix",
        summary="A least-congestion flow from one source, as a weighted mix of single-path flows.",
        objectives=("congestion",),
        methods=(
            Method(
                "auto",
                "Martens' decomposition, thinned to at most one flow a link and demand.",
                "planner.problems.mix.auto.solve:solve",
                honours=frozenset({"budget"}),
            ),
        ),
        check="planner.verify.mix:check",
        gap=LINEAR_GAP,
    ),
)
