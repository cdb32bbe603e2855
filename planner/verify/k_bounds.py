"""What the checker can show of a bound on k paths a demand, beyond the splittable one."""

import math

import numpy as np

from planner.model.columns import Floats
from planner.model.result import Result
from planner.verify.basics import TOLERANCE, Effort, at_most
from planner.verify.ceilings import ceiling
from planner.verify.topology import Topology
from planner.verify.whole_paths import WholePaths

_MOST_DEMANDS_ALONE = 12
_MOST_VOLUMES = 2**14
_NEARLY = 1 - 2e-7


def shows_bound(topology: Topology, result: Result) -> bool:
    """Say whether cuts, counting and the result's prices show its bound, or its infeasibility."""
    bounds, bound = _Bounds(topology, result), result.bound or 0.0
    if result.status == "infeasible":
        if result.objective == "paths":
            return bounds.congestion_reaches(1 + 1.1 * TOLERANCE) or bounds.cannot_fit_at_all()
        return bounds.exceeds_budget()
    if result.objective == "paths":
        return bounds.paths_reach(bound)
    if result.objective == "throughput":
        return bounds.throughput_stays(bound)
    return bounds.congestion_reaches(bound)


class _Bounds:
    def __init__(self, topology: Topology, result: Result) -> None:
        self._topology, options = topology, result.options
        self._whole = whole = WholePaths(topology, result)
        self._size, self._effort = whole.size, Effort()
        self._k = topology.demands.numbers("k", options.get("k", math.inf))[whole.rows]
        self._split, self._kind = options.get("split", "free"), options.get("containers")
        self._containers: list[Floats] = []
        if self._kind:
            given = topology.demands.given("containers")
            self._containers = [np.sort(given.get(row, ()))[::-1] for row in whole.rows.tolist()]
            self._k = np.array([len(own) for own in self._containers], np.float64)
        self._largest = np.argsort(-self._size / self._k, kind="stable")[:_MOST_DEMANDS_ALONE]

    def congestion_reaches(self, bound: float) -> bool:
        whole, size = self._whole, self._size
        if not self._kind and (self._split == "exactly" or (self._k == 1).all()):
            if whole.congestion_reaches(bound, self._k):
                return True
        else:
            room = self._topology.limits * bound * (1 - TOLERANCE)
            if self._kind == "size":
                size = np.array(list(map(_least_volume, size, self._containers)))
            if whole.cannot_fit(room, whole.unit(), size):
                return True
        enough = self._size / bound * (1 + TOLERANCE)
        return any(self._ceiling(at, self._k[at], enough[at]) <= enough[at] for at in self._largest)

    def throughput_stays(self, bound: float) -> bool:
        size, unit = self._size.copy(), self._whole.unit()
        if self._kind:
            size = np.minimum(size, [own.sum() for own in self._containers])
        for at in self._largest:
            if at_most(self._whole.most_carried(unit, size), bound):
                break
            enough = bound if len(size) == 1 else 0.0
            size[at] = min(size[at], self._ceiling(at, self._k[at], enough))
        return bool(at_most(self._whole.most_carried(unit, size), bound))

    def paths_reach(self, bound: float) -> bool:
        """Each demand needs the paths that it would alone; and one each may not do for all."""
        needed = self._k.copy() if self._split == "exactly" else np.ones(len(self._k))
        for at, own in enumerate(self._containers):
            needed[at] = 1 + np.searchsorted(own.cumsum(), self._size[at] * _NEARLY)
        if needed.sum() >= bound:
            return True
        single = self._whole.unit(self._size)
        if len(needed) + 1 >= bound and self._whole.cannot_fit(self._topology.limits, single):
            return True
        for at in np.flatnonzero((single == np.inf) & (self._split != "exactly")).tolist():
            enough = self._size[at] * _NEARLY
            while needed.sum() < bound and self._ceiling(at, needed[at], enough) <= enough:
                needed[at] += 1
        return bool(needed.sum() >= bound)

    def cannot_fit_at_all(self) -> bool:
        return self._whole.cannot_fit(self._topology.limits, self._whole.unit())

    def exceeds_budget(self) -> bool:
        unlimited = np.where(self._topology.limits > 0, np.inf, 0.0)
        return self._whole.cannot_fit(unlimited, self._whole.unit())

    def _ceiling(self, at: int, k: float, enough: float) -> float:
        return ceiling(self._topology, self._whole.rows[at], k, self._split, self._effort, enough)


def _least_volume(size: float, containers: Floats) -> float:
    """Return no more than any containers that hold this size take up."""
    volumes, least = np.zeros(1), math.inf
    for container in containers.tolist():
        volumes = np.unique(np.append(volumes, volumes + container))
        holds = volumes >= size * _NEARLY
        volumes, least = volumes[~holds], min(least, volumes[holds].min(initial=np.inf))
        if len(volumes) > _MOST_VOLUMES:
            return size
    return least
