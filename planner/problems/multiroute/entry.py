"""Catalogue entry of protected routing."""

from typing import Literal, Self

from pydantic import Field, model_validator

from planner.model.messages import option
from planner.problems.option_types import Several
from planner.problems.spec import CONSTRAINTS, INTEGRAL_GAP, LINEAR_GAP, Method, Options, Problem

_CANNOT_HONOUR = {
    "kishimoto": ("one_group", "maximally_disjoint", "half_integral"),
    "octopus": ("one_group", "maximally_disjoint"),
}
_DISJOINTNESS = {"kishimoto": ("link", "node"), "octopus": ("link",)}


class MultirouteOptions(Options):
    h: int = Field(default=2, ge=1, le=100, description="Disjoint paths in each group.")
    disjoint: Several[Literal["link", "node", "srlg"]] = Field(
        default=("link",),
        description="What the paths of a group may not share, beside links.",
    )
    one_group: bool = Field(default=False, description="Give each demand a single group.")
    maximally_disjoint: bool = Field(
        default=False,
        description="Route a demand without h disjoint paths on h paths that share the least.",
    )
    half_integral: bool = Field(
        default=False, description="For octopus: load links in halves of their capacity."
    )

    @model_validator(mode="after")
    def _suit_the_method(self) -> Self:
        refusal = f"multiroute method {self.method} cannot honour"
        for name in _CANNOT_HONOUR.get(self.method, ("half_integral",)):
            if getattr(self, name):
                raise ValueError(f"{refusal} {option(name)}")
        for kind in self.disjoint:
            if kind not in _DISJOINTNESS.get(self.method, self.disjoint):
                raise ValueError(f"{refusal} {option('disjoint', kind)}")
        if self.method == "octopus" and self.h < 2:
            raise ValueError(f"multiroute method octopus needs {option('h', 2)} or more")
        return self

    def default_gap(self) -> float | None:
        return INTEGRAL_GAP if self.one_group and self.method == "auto" else None


PROBLEMS = (
    Problem(
        name="multiroute",
        summary="Protected routing: groups of h disjoint paths, which survive h - 1 failures.",
        objectives=("congestion", "throughput", "cost"),
        methods=(
            Method(
                "auto",
                "The h-route LP by column generation; for one group, local search and a MILP.",
                "planner.problems.multiroute.auto.solve:solve",
                honours=CONSTRAINTS,
            ),
            Method(
                "kishimoto",
                "The maximum h-route flow of one demand, by a few maximum flows.",
                "planner.problems.multiroute.papers.kishimoto:solve",
                objectives=("throughput",),
                honours=frozenset({"avoid"}),
            ),
            Method(
                "octopus",
                "One source, equal capacities: within 2 - 2/h of the unprotected maximum flow.",
                "planner.problems.multiroute.papers.octopus.method:solve",
                objectives=("throughput",),
            ),
            Method(
                "exact",
                "The h-route LP; for one group, a MILP over every group.",
                "planner.problems.multiroute.exact:solve",
                honours=CONSTRAINTS,
            ),
        ),
        check="planner.verify.multiroute:check",
        options=MultirouteOptions,
        gap=LINEAR_GAP,
    ),
)
