"""Cutting a demand into pieces that each travel on one path."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.exact import as_integers
from planner.problems.k_splittable.shared.task import Task

Loading = Callable[[float, Sequence[float]], list[float]]
"""Takes an amount and the sizes of the containers; returns what each of them holds."""

Lists = Sequence[tuple[float, ...]]
"""The sizes of each demand's containers."""

_MOST_VOLUMES = 20_000


def level_loads(amount: float, containers: Sequence[float]) -> list[float]:
    """Fill the containers like water, so that the fullest holds least (Martens, (3.4))."""
    loads = [0.0] * len(containers)
    for done, index in enumerate(sorted(range(len(containers)), key=containers.__getitem__)):
        loads[index] = min(containers[index], amount / (len(containers) - done))
        amount -= loads[index]
    return loads


def small_first_loads(amount: float, containers: Sequence[float]) -> list[float]:
    """Fill a container only if the smaller ones cannot take the rest (Martens, §3.3.3)."""
    (left, *sizes), scale = as_integers([amount, *containers])
    loads, smaller = [0.0] * len(sizes), sum(sizes)
    for index in sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True):
        smaller -= sizes[index]
        if left > smaller:
            loads[index] = min(sizes[index], left) / scale
            left -= min(sizes[index], left)
    return loads


def least_volume(amount: float, containers: Sequence[float]) -> tuple[int, ...] | None:
    """Return the containers of least total size that hold `amount`; None if too hard to tell."""
    (needed, *sizes), _ = as_integers([amount, *containers])
    short: dict[int, tuple[int, ...]] = {0: ()}
    best = (sum(sizes), tuple(range(len(sizes))))
    for index, size in enumerate(sizes):
        for volume, chosen in list(short.items()):
            if volume + size >= needed:
                best = min(best, (volume + size, (*chosen, index)))
            else:
                short.setdefault(volume + size, (*chosen, index))
        if len(short) > _MOST_VOLUMES:
            return None
    return best[1]


def least_volume_loads(amount: float, containers: Sequence[float]) -> list[float]:
    chosen = least_volume(amount, containers)
    if chosen is None:
        return small_first_loads(amount, containers)
    return level_loads(amount, [size * (index in chosen) for index, size in enumerate(containers)])


def are_divisible(containers: Sequence[float]) -> bool:
    """Say whether each size is a multiple of every smaller one."""
    sizes = sorted(as_integers(containers)[0])
    return all(larger % smaller == 0 for smaller, larger in itertools.pairwise(sizes))


def packing_theorem(lists: Lists, kind: str) -> tuple[str, int]:
    """Return the theorem on containers that applies, and the factor that loading them may cost."""
    if kind == "weight":
        return "Martens, Theorem 3.3", 2
    if all(map(are_divisible, set(lists))):
        return "Martens, Theorem 3.5, divisible sizes", 1
    return "Martens, Theorem 3.5", 2


@dataclass(frozen=True, eq=False)
class Pieces:
    """For each piece: its demand, its flow, what links bear for it, and its container."""

    demand: Ints
    flow: Floats
    burden: Floats
    container: Ints | None = None

    @classmethod
    def equal(cls, counts: Ints, amounts: Floats) -> "Pieces":
        demand = np.repeat(np.arange(len(counts)), counts * (amounts > 0))
        flow = (amounts / counts)[demand]
        return cls(demand, flow, flow)

    @classmethod
    def packed(cls, lists: Lists, kind: str, amounts: Floats) -> "Pieces":
        """Load the containers as `packing_theorem` needs it."""
        loading = small_first_loads if kind == "size" else level_loads
        return cls._filled(lists, kind, loading, amounts)

    @classmethod
    def _filled(cls, lists: Lists, kind: str, loading: Loading, amounts: Floats) -> "Pieces":
        """Load each demand's amount into its containers; the empty ones stay behind."""
        rows = [
            (demand, index, load, containers[index])
            for demand, (containers, amount) in enumerate(zip(lists, amounts.tolist(), strict=True))
            for index, load in enumerate(loading(amount, containers))
            if load > 0
        ]
        demand, container, flow, size = np.array(rows).reshape(-1, 4).T.copy()
        burden = size if kind == "size" else flow
        return cls(demand.astype(np.int64), flow, burden, container.astype(np.int64))

    @classmethod
    def thrifty(cls, task: Task, amounts: Floats) -> "Pieces":
        """Cut the amounts in the way that usually routes best."""
        if not task.containers:
            return cls.equal(task.k, amounts)
        loading = least_volume_loads if task.containers == "size" else level_loads
        return cls._filled(task.container_lists, task.containers, loading, amounts)
