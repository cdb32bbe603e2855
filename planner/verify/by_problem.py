"""A bound apart from any routing, where a study or a ranking takes it over from another problem."""

from collections.abc import Mapping
from typing import Any

from planner.model.columns import amended
from planner.model.result import Result
from planner.verify import k_splittable, multiroute, one_flow, unsplittable
from planner.verify.basics import TOLERANCE, at_most
from planner.verify.certificate import as_certificate
from planner.verify.topology import Topology
from planner.verify.whole_paths import WholePaths


def shows_bound(topology: Topology, result: Result, evidence: Mapping[str, Any]) -> bool:
    """`evidence` has the prices, and says whether they prove the bound `alone`."""
    result = amended(result, certificate=None, details={"bound_prices": evidence})
    if result.problem == "unsplittable":
        return unsplittable.shows_bound(topology, result)
    if result.problem == "k-splittable":
        return k_splittable.shows_bound(topology, result)
    if result.problem == "multiroute":
        return multiroute.shows_congestion(topology, result)
    if result.problem == "one-flow":
        priced = amended(result, certificate=as_certificate(evidence))
        return evidence["alone"] and one_flow.shows_bound(topology, priced)
    whole, bound = WholePaths(topology, result), result.bound or 0.0
    if result.objective == "throughput":
        return bool(at_most(whole.most_carried(whole.unit(), whole.size), bound))
    return whole.cannot_fit(topology.limits * bound * (1 - TOLERANCE), whole.unit())
