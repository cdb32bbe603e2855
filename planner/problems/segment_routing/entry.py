"""Catalogue entry of segment routing."""

from pydantic import Field

from planner.problems.routers.shared.options import ConfiguringOptions
from planner.problems.spec import Method, Problem


class SegmentOptions(ConfiguringOptions):
    segments: int = Field(
        default=3, ge=1, le=16, description="Most segments in a tunnel: its waypoints, plus one."
    )
    max_tunnels: int | None = Field(default=None, ge=0, description="Most tunnels to add.")


PROBLEMS = (
    Problem(
        name="segment-routing",
        summary="The fewest tunnels, by waypoints, that give ECMP the least congestion.",
        objectives=("congestion",),
        methods=(
            Method(
                "auto",
                "Local search, bounded by the fractional LP; a MILP on small inputs.",
                "planner.problems.segment_routing.auto.solve:solve",
                honours=frozenset({"max_length"}),
            ),
        ),
        check="planner.verify.segment_routing:check",
        options=SegmentOptions,
        screens=False,
    ),
)
