"""At most k paths: two tunnels on backbones, and how equal-paths grows with its input."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import planner
from benchmarks.common import large, print_table, timed, verdict
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.demands import Demand
from planner.model.network import Link, Network, Node
from planner.problems.families import PROBLEMS
from planner.problems.options import parse_options
from planner.problems.runner import solve_instance

_GAP, _SECONDS = 5e-4, 10
_LINKS, _K = 100_000, 16
_REPEATS = 3


def run() -> None:
    print_table(
        f"Two tunnels a demand (target: proven within {_GAP:.2%} in {_SECONDS} s)",
        ("network", "demands", "congestion", "proven gap", "seconds", "splittable, s", "target"),
        map(_two_tunnels, ("geant2012", "cogentco", "rf1239", "tight-random-100")),
    )
    print_table(
        f"equal-paths (target: k = {_K} on {_LINKS:,} links in 1 s, growing as k·m·log m)",
        ("links", "k", "seconds", "ns ÷ (k·m·log₂ m)", "bisection over max flows, s", "target"),
        _equal_paths(),
    )


def _two_tunnels(name: str) -> Sequence[object]:
    network = large(name)
    result = planner.solve("k-splittable", network, k=2, gap=_GAP, time_limit=_SECONDS)
    assert result.gap is not None
    limit = planner.solve("splittable", network, gap=_GAP)
    met = verdict(result.gap <= _GAP and result.seconds <= _SECONDS)
    figures = (f"{result.value:.6f}", f"{result.gap:.5%}", result.seconds, limit.seconds)
    return (name, len(network.demands), *figures, met)


def _equal_paths() -> Iterator[Sequence[object]]:
    for links, ks in ((_LINKS, (_K, 10 * _K)), (10 * _LINKS, (_K,))):
        instance = Instance.of(_drawn_network(links))
        for k in ks:
            value, seconds = min(
                (_run_equal_paths(instance, k) for _ in range(_REPEATS)), key=lambda run: run[1]
            )
            same, baseline = timed(lambda: _by_bisection(instance, k))  # noqa: B023
            assert math.isclose(value, same)
            met = verdict(seconds <= 1) if (links, k) == (_LINKS, _K) else ""
            yield links, k, seconds, 1e9 * seconds / (k * links * math.log2(links)), baseline, met


def _run_equal_paths(instance: Instance, k: int) -> tuple[float, float]:
    problem, control = PROBLEMS["k-splittable"], Control()
    given = {"k": k, "split": "exactly", "method": "equal-paths", "objective": "throughput"}
    _, answer = solve_instance(problem, instance, parse_options(problem, given), control)
    assert answer.value is not None
    return answer.value, control.elapsed


def _drawn_network(link_count: int) -> Network:
    """A square grid between opposite corners, so that every search must cross all of it."""
    side = math.isqrt(link_count // 2) + 2
    names = [str(node) for node in range(side * side)]
    ends = [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    ends += [(node, node + side) for node in range(side * (side - 1))]
    capacities = np.random.default_rng(0).integers(10, 1000, len(ends)).tolist()
    links = [
        Link(str(index), names[source], names[target], capacity)
        for index, ((source, target), capacity) in enumerate(zip(ends, capacities, strict=True))
    ]
    demand = Demand("across", names[0], names[-1], None)
    return Network([Node(name) for name in names], links, [demand])


def _by_bisection(instance: Instance, k: int) -> float:
    """The plain way: try the possible widths with SciPy's compiled maximum flow."""
    graph, demands = instance.graph, instance.demands
    widths = np.unique(np.unique(graph.capacity)[:, None] / np.arange(1, k + 1))
    low, high = 0, len(widths)
    while high - low > 1:
        middle = (low + high) // 2
        slots = np.minimum(graph.arc_capacity / widths[middle] + 1e-9, k).astype(np.int32)
        matrix = csr_array((slots, (graph.tail.astype(np.int32), graph.head.astype(np.int32))))
        fits = maximum_flow(matrix, demands.source[0], demands.target[0]).flow_value >= k
        low, high = (middle, high) if fits else (low, middle)
    return float(k * widths[low])
