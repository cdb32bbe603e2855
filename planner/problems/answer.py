"""What a method returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from planner.engine.arrays import Floats
from planner.engine.paths import PathSet
from planner.model.result import Guarantee, Unrouted


@dataclass(frozen=True, eq=False)
class Answer:
    """A method's findings, by the indices of the instance that it was given.

    Without a `value` the result is `infeasible` if that is proven, else `unknown`.
    `details` holds JSON values: scalars, lists of them, or lists of flat records (tables).
    """

    value: float | None = None
    bound: float | None = None
    paths: PathSet | None = None
    loads: Floats | None = None  # for each resource, where the paths' flows do not give them
    capacity: Floats | None = None  # for each resource, where the answer changes it
    prices: Floats | None = None  # for each resource; those above 0 are the bottlenecks
    proof: tuple[Floats, float] | None = None  # resource and budget prices that prove the bound
    support: tuple[Floats, float] | None = None  # prices that prove it with a further argument
    by_theorem: bool = False  # the bound follows from a paper's theorem, and from no search
    infeasible: bool = False
    partial: bool = False  # also without any `unrouted`
    unproven: bool = False  # not optimal, however small the gap
    reason: str | None = None
    guarantee: Guarantee | None = None
    unrouted: Sequence[Unrouted] = ()
    cut: Sequence[int] = ()  # link indices
    mix: Sequence[tuple[float, PathSet]] = ()
    scenarios: Sequence[Mapping[str, Any]] = ()
    upgrades: Sequence[Mapping[str, Any]] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    changes: Sequence[Mapping[str, Any]] = ()  # as a what-if takes them
    tunnels: Sequence[Mapping[str, Any]] = ()  # the state of each of the network's
    series: Sequence[Mapping[str, Any]] = ()  # each `time` with its `value`
    time: str | None = None  # the worst
    over_time: Floats | None = None  # the utilisation by resource and time


def series_of(times: Sequence[str], values: Floats) -> list[dict[str, Any]]:
    return [{"time": time, "value": x} for time, x in zip(times, values.tolist(), strict=True)]
