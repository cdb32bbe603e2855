"""Catalogue entry of routing on at most k paths."""

from typing import Literal

from pydantic import Field, model_validator

from planner.model.messages import option
from planner.problems.spec import CONSTRAINTS, Method, Options, Problem

SinglePathMethod = Literal[
    "auto", "skutella", "skutella-sqrt2", "dgg", "randomized-rounding", "exact"
]

_HERE = "planner.problems.k_splittable"
_FLOW_OBJECTIVES = ("congestion", "throughput")
_SPLITS_SERVED = {"two-augmentations": ("free",), "length-bounded": ("free", "uniform")}


class LimitedPathOptions(Options):
    k: int | None = Field(default=None, ge=1, lt=2**31, description="Most paths for one demand.")


class KSplittableOptions(LimitedPathOptions):
    split: Literal["free", "uniform", "exactly"] = Field(
        default="free",
        description="Any shares, equal shares on at most k paths, or equal shares on exactly k.",
    )
    containers: Literal["weight", "size"] | None = Field(
        default=None,
        description="Ship in the demands' containers; a link bears their contents or their size.",
    )
    single_path: SinglePathMethod | None = Field(
        default=None, description="The unsplittable method that packing runs; else auto."
    )

    @model_validator(mode="after")
    def _go_together(self) -> "KSplittableOptions":
        if self.containers and self.k is not None:
            raise ValueError(
                f"{option('k')} does not go with {option('containers')}: k is their number"
            )
        if self.containers and self.split != "free":
            raise ValueError(
                f"{option('split', self.split)} does not go with {option('containers')}"
            )
        if self.containers and self.method in ("equal-paths", *_SPLITS_SERVED):
            raise ValueError(
                f"method {self.method} cannot honour {option('containers')}; packing can"
            )
        if self.containers and self.objective == "concurrent":
            raise ValueError(
                f"{option('containers')} does not go with {option('objective', 'concurrent')}: "
                "containers do not grow with the demands"
            )
        if self.split not in _SPLITS_SERVED.get(self.method, (self.split,)):
            raise ValueError(f"method {self.method} cannot honour {option('split', self.split)}")
        if self.method == "packing" and self.containers == "size" and self.budget is not None:
            raise ValueError(
                f"method packing cannot honour {option('budget')} "
                f"with {option('containers', 'size')}"
            )
        if self.single_path and self.method != "packing":
            raise ValueError(f"{option('single_path')} goes with {option('method', 'packing')}")
        return self


PROBLEMS = (
    Problem(
        name="k-splittable",
        summary="At most k paths (tunnels, containers) for each demand.",
        objectives=(*_FLOW_OBJECTIVES, "paths", "concurrent"),
        methods=(
            Method(
                "auto",
                "The papers' answers and the LP's, improved by local search; exact when small.",
                f"{_HERE}.auto.solve:solve",
                honours=CONSTRAINTS,
            ),
            Method(
                "two-augmentations",
                "One demand: two widest augmenting paths. Within 3/2 for k = 2 or 3.",
                f"{_HERE}.papers.two_augmentations:solve",
                _FLOW_OBJECTIVES,
            ),
            Method(
                "equal-paths",
                "One demand: the best equal split, with a cut as proof. Within 2 of a free split.",
                f"{_HERE}.papers.equal_paths:solve",
                _FLOW_OBJECTIVES,
                frozenset({"budget"}),
            ),
            Method(
                "length-bounded",
                "One demand: within 2/(1 - epsilon), on paths up to max-length/epsilon long.",
                f"{_HERE}.papers.length_bounded:solve",
                _FLOW_OBJECTIVES,
                frozenset({"max_length"}),
            ),
            Method(
                "packing",
                "Cuts demands into pieces for a single-path method, at twice that method's ratio.",
                f"{_HERE}.papers.packing:solve",
                ("congestion", "concurrent"),
                CONSTRAINTS,
            ),
            Method(
                "exact",
                "A mixed-integer program over every allowed path; for small inputs.",
                f"{_HERE}.exact:solve",
                honours=CONSTRAINTS,
            ),
        ),
        check="planner.verify.k_splittable:check",
        options=KSplittableOptions,
    ),
)
