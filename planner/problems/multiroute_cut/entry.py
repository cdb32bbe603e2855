"""Catalogue entry of the multiroute cut."""

from pydantic import Field

from planner.problems.spec import Method, Options, Problem

_EXACT_GAP = 1e-9


class CutOptions(Options):
    h: int = Field(default=2, ge=1, le=1000, description="Disjoint paths that protect a demand.")

    def default_gap(self) -> float | None:
        return _EXACT_GAP if self.method == "exact" else None


PROBLEMS = (
    Problem(
        name="multiroute-cut",
        summary="Weak spots: the cheapest links whose loss leaves no demand h disjoint paths.",
        objectives=("capacity",),
        methods=(
            Method(
                "auto",
                "A rounded and pruned start, local search, then the compact MILP.",
                "planner.problems.multiroute_cut.auto.solve:solve",
            ),
            Method(
                "classical-cut",
                "Bruhn et al.: within 2h − 2, for one source and equal capacities.",
                "planner.problems.multiroute_cut.papers.classical_cut:solve",
            ),
            Method(
                "ball-growing",
                "Kolman and Scheideler's LP rounding, for one source or equal capacities.",
                "planner.problems.multiroute_cut.papers.ball_growing.method:solve",
            ),
            Method(
                "exact",
                "The compact MILP from a rounded start, however large it grows.",
                "planner.problems.multiroute_cut.exact:solve",
            ),
        ),
        check="planner.verify.multiroute_cut:check",
        options=CutOptions,
        screens=False,
        open_ended=("capacity",),
    ),
)
