"""The papers' roundings, on a splittable flow that you give.

`flow` is a list of paths, such as a result's, or the amount on each link. There a key is the
link's id for flow from its source to its target, or (id, node) for flow that leaves that node.
Capacities play no part, but no flow may use a link that is out of service, or pass a `no_transit`
node. Except in `randomized`, the demands must share their source or their
target, and flow on cycles is dropped first.

Below, f is a link's given flow and d_max the largest demand. Bad input raises InputError. Every
answer is checked against its promise, and CheckFailed is raised rather than break one.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.errors import InputError, Refused
from planner.model.network import Network
from planner.model.paths import Path
from planner.model.result import MixMember
from planner.problems.mix.auto.decomposition import mix_of
from planner.problems.naming import named_paths
from planner.problems.spec import PATH_RULES
from planner.problems.unsplittable.papers.dgg import round_dgg
from planner.problems.unsplittable.papers.skutella.roundings import (
    divide_each_other,
    round_any,
    round_dividing,
    round_sqrt2,
)
from planner.problems.unsplittable.papers.skutella.rounds import in_two_rounds
from planner.problems.unsplittable.papers.skutella.size_classes import spaced_classes
from planner.problems.unsplittable.shared import given, starts
from planner.problems.unsplittable.shared.flows import Flow, OneSource, Routes
from planner.verify.mix import check_members
from planner.verify.roundings import Rounding

__all__ = [
    "dgg",
    "mix",
    "randomized",
    "skutella",
    "skutella_fraction",
    "skutella_halves",
    "skutella_integral",
    "skutella_sqrt2",
]

_Given = Iterable[Path] | given.LinkFlows


def skutella(network: Network, flow: _Given) -> list[Path]:
    """Give each demand one path, at no higher cost, with loads below 2·f + d_max (Theorem 3).

    If the sizes divide each other, loads stay below f + d_max (Theorem 2).
    """
    source = _Source(network, flow, "skutella")
    if divide_each_other(source.single.size):
        return source.rounded(round_dividing, 1, 1)
    return source.rounded(round_any, 2, 1)


def skutella_integral(network: Network, flow: _Given) -> list[Path]:
    """Give each demand one path, at no higher cost, with loads up to f + d_max - d_min.

    This is Corollary 2: the sizes must divide each other, and each f be a multiple of d_min.
    """
    source = _Source(network, flow, "skutella_integral")
    sizes = source.single.size
    if not divide_each_other(sizes):
        raise Refused("skutella_integral needs sizes that divide each other; skutella takes any")
    source.snap_to_smallest()
    return source.rounded(round_dividing, 1, 1 - min(sizes) / max(sizes))


def skutella_fraction(network: Network, flow: Iterable[Path], r: float = 2) -> list[Path]:
    """Route 1/δ of each demand on one path, for at most 1/δ of the cost (Corollary 5).

    δ is the least for which all sizes lie in bands [d·r^p, δ·d·r^p], so δ ≤ r. A load stays below
    f + r/(r - 1) × the largest demand with flow on that link. If f and that demand each fit the
    link, this is 2 + 1/(r - 1) times its capacity.
    """
    _require_paths(flow, "skutella_fraction")
    if not isinstance(r, Real) or not 1 + 1e-6 <= r < math.inf:
        raise InputError(f"r must be a finite number above 1, not {r!r}")
    instance = _instance(network, "skutella_fraction")
    single, paths = OneSource(instance, "skutella_fraction"), given.read_paths(instance, flow)
    classes = spaced_classes(instance.demands.size, float(r))
    share = float(f"{1 / classes.spread:.12g}")
    whole = single.whole(classes.round(single, paths, Control()))
    chosen = list(named_paths(instance, whole.with_flow(whole.flow * share)))
    rounding = Rounding(network, named_paths(instance, paths), chosen, share)
    rounding.check_by_largest_user(r / (r - 1))
    rounding.check_cost()
    return chosen


def skutella_halves(network: Network, flow: _Given) -> list[Path]:
    """Route half of each demand on one path in `round` 0 or 1, for half the cost (Corollary 6).

    In each round loads stay below (f + d_max)/2, which fits wherever f and d_max each do.
    """
    source = _Source(network, flow, "skutella_halves")
    chosen = list(named_paths(source.instance, in_two_rounds(source.single, source.exact)))
    rounding = Rounding(network, source.paths(), chosen, 1 / 2)
    rounding.check_rounds(2, 1 / 2, 1 / 2)
    rounding.check_cost()
    return chosen


def skutella_sqrt2(network: Network, flow: _Given) -> list[Path]:
    """Give each demand one path, at no higher cost, with loads below √2·f + (1 + 1/√2)·d_max."""
    source = _Source(network, flow, "skutella_sqrt2")
    root = math.sqrt(2)
    return source.rounded(round_sqrt2, root, 1 + 1 / root)


def dgg(network: Network, flow: _Given) -> list[Path]:
    """Give each demand one path, with loads below f + d_max. The cost may rise."""
    return _Source(network, flow, "dgg").rounded(round_dgg, 1, 1, keeps_cost=False)


def mix(network: Network, flow: _Given) -> list[MixMember]:
    """Write the flow as a weighted mean of single-path flows, each with loads below f + d_max.

    A member's demands are rounded up or down to d_max over a power of 2 (Martens, Theorem 2.11).
    Beyond some 500 demands, those that the flow does not split keep their path and size.
    """
    source = _Source(network, flow, "mix")
    members = [
        MixMember(weight, list(named_paths(source.instance, paths)))
        for weight, paths in mix_of(source.single, source.exact)
    ]
    check_members(network, source.paths(), members)
    return members


def randomized(network: Network, flow: Iterable[Path], seed: int = 0) -> list[Path]:
    """Let each demand draw one of its paths, with that path's share of it as the chance."""
    _require_paths(flow, "randomized")
    if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed must be a whole number >= 0, not {seed!r}")
    instance = _instance(network, "randomized")
    paths = given.read_paths(instance, flow)
    chosen = list(named_paths(instance, starts.drawn(instance, paths, np.random.default_rng(seed))))
    Rounding(network, named_paths(instance, paths), chosen).check_loads(0, len(chosen))
    return chosen


def _require_paths(flow: object, who: str) -> None:
    if isinstance(flow, Mapping):
        raise InputError(f"{who} needs the flow as paths, to tell the demands apart")


def _instance(network: Network, who: str) -> Instance:
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, not {type(network).__name__}; see planner.read")
    instance = Instance.of(network)
    if not len(instance.demands):
        raise InputError("the network has no demands to route")
    records = instance.demands.records
    for name in records.ids[np.isinf(records.size)]:
        raise InputError(f"demand {name!r} has no size")
    for rule in sorted(PATH_RULES):
        for row in records.given(rule):
            raise Refused(f"{who} cannot honour the field {rule} of demand {records.ids[row]!r}")
    return instance


class _Source:
    """The caller's flow from one source, or to one target."""

    def __init__(self, network: Network, flow: _Given, who: str) -> None:
        self.instance = _instance(network, who)
        self.single = OneSource(self.instance, who)
        self.exact = self.single.exact(self._read(flow), Control())

    def paths(self) -> list[Path]:
        return list(named_paths(self.instance, self.single.path_set(self.exact.paths())))

    def rounded(
        self, rounding: Callable[[Flow], Routes], times: float, plus: float, keeps_cost: bool = True
    ) -> list[Path]:
        chosen = list(named_paths(self.instance, self.single.whole(rounding(self.exact))))
        checked = Rounding(self.instance.network, self.paths(), chosen)
        checked.check_loads(times, plus)
        if keeps_cost:
            checked.check_cost()
        return chosen

    def snap_to_smallest(self) -> None:
        """Make each amount the multiple of the smallest size that it is, but for rounding."""
        graph, unit, scale = self.instance.graph, min(self.single.size), self.single.scale
        amounts = {}
        for arc, amount in self.exact.amounts.items():
            nearest = (amount + unit // 2) // unit * unit
            if abs(amount - nearest) > unit // 10**6:
                raise Refused(
                    f"link {graph.links[graph.link[arc]].id!r} carries {amount / scale:.10g}, "
                    f"which is no multiple of the smallest demand, {unit / scale:.10g}"
                )
            if nearest:
                amounts[arc] = nearest
        self.exact = replace(self.exact, amounts=amounts)

    def _read(self, flow: _Given) -> PathSet:
        if not isinstance(flow, Mapping):
            return given.read_paths(self.instance, flow)
        paths = self.single.paths_along(given.read_link_flows(self.instance, flow))
        given.require_carried(self.instance, paths)
        return paths
