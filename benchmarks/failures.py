"""Failure sweeps against the last release, one arc LP a failure, and NetGraph."""

import importlib.util
import itertools
import random
import re
import statistics
from collections.abc import Iterator

import numpy as np

import planner
from benchmarks import arc_lp
from benchmarks.common import large, print_table, timed, verdict
from benchmarks.release import call_apart, release_environment
from benchmarks.sweep_timing import timed_sweep
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.wording import shown
from planner.problems.runner import set_aside_unroutable

LP_SAMPLE = 3
NETGRAPH_SAMPLE = 10
TARGETS = {"ecmp": 8, "splittable": 4}


def run() -> None:
    release()
    time_limit()
    peers()


def release() -> None:
    headers = ("network", "routing", "release, s", "one thread, s", "all threads, s")
    title = "Every single link failure, with the checks, beside the release"
    gains = ("speed-up on one", "on all", "target", "verdict")
    print_table(title, (*headers, *gains), _release_rows())


def _release_rows() -> Iterator[tuple[object, ...]]:
    for name, routing in itertools.product(("cogentco", "rf1239"), TARGETS):
        before, values = call_apart(timed_sweep, name, routing, {}, **release_environment())
        one, on_one = call_apart(timed_sweep, name, routing, {"threads": 1})
        spread, on_all = call_apart(timed_sweep, name, routing, {})
        assert on_one == on_all and np.allclose(on_one, values, rtol=1e-5)
        gains, target = (before / one, before / spread), TARGETS[routing]
        yield name, routing, before, one, spread, *gains, target, verdict(gains[1] >= target)


def time_limit() -> None:
    samples = {"samples": 500_000, "failure_probability": 0.3}
    asked = [("germany50", samples), ("germany50", {"depth": 85}), ("rf1239", {"depth": 2})]
    rows = (
        (name, shown(options), routing, seconds, len(values))
        for (name, options), routing in itertools.product(asked, TARGETS)
        for seconds, values in [timed_sweep(name, routing, options | {"time_limit": 2})]
    )
    headers = ("network", "options", "routing", "seconds", "scenarios covered")
    print_table("Sweeps that cannot end within a time limit of 2 s", headers, rows)


def peers() -> None:
    headers = ("routing", "sweep with checks, s", "baseline", "s a failure", "speed-up", "target")
    network = large("cogentco")
    title = f"All {len(network.links)} single link failures on cogentco"
    print_table(title, (*headers, "verdict"), _rows(network))


def _rows(network: planner.Network) -> Iterator[tuple[object, ...]]:
    contests = [("splittable", "arc LP", _arc_lp_seconds, 200)]
    if importlib.util.find_spec("ngraph"):
        contests.append(("ecmp", "NetGraph", _netgraph_seconds, 20))
    for routing, name, baseline, target in contests:
        planner.solve("failures", network, routing=routing, time_limit=0.5)  # compiles, if need be
        result, seconds = timed(lambda r=routing: planner.solve("failures", network, routing=r))
        assert not result.details["not_covered"]
        each = baseline(network, result)
        gain = each * len(result.scenarios) / seconds
        yield routing, seconds, name, each, gain, target, verdict(gain >= target)
    if len(contests) == 1:
        yield "ecmp", "-", "NetGraph", "-", "-", 20, "skipped: pip install ngraph"


def _arc_lp_seconds(network: planner.Network, result: planner.Result) -> float:
    intact, times = Instance.of(network), []
    for link in random.Random(0).sample(range(len(network.links)), LP_SAMPLE):
        failed = intact.with_graph(intact.graph.without(np.array([link])))
        program = arc_lp.arc_program(set_aside_unroutable(failed, Control())[0])
        optimum, seconds = arc_lp.fastest(program)
        assert arc_lp.agree(optimum, result.scenarios[link]["value"])
        times.append(seconds)
    return statistics.mean(times)


def _netgraph_seconds(network: planner.Network, _: planner.Result) -> float:
    """Time one placement, with NetGraph's graph and demands built beforehand as its sweeps do."""
    import ngraph
    from ngraph.analysis import functions

    theirs = ngraph.Network()
    for node in network.nodes:
        theirs.add_node(ngraph.Node(node.id))
    for link in network.links:
        # Ample capacity, so that all traffic is placed, as it is here.
        theirs.add_link(ngraph.Link(link.source, link.target, capacity=1e9, cost=link.metric))
    demands = [
        {
            "source": f"^{re.escape(demand.source)}$",
            "target": f"^{re.escape(demand.target)}$",
            "volume": demand.size,
            "mode": "pairwise",
            "flow_policy": "SHORTEST_PATHS_ECMP",
        }
        for demand in network.demands
    ]
    prepared = functions.build_demand_placement_inputs(theirs, demands)
    built = dict(zip(("context", "expansion", "resolved_ids"), prepared, strict=True))

    def seconds(link: str) -> float:
        placed, took = timed(
            lambda: functions.demand_placement_analysis(theirs, set(), {link}, demands, **built)
        )
        assert placed.summary.overall_ratio > 0.9
        return took

    return statistics.mean(
        map(seconds, random.Random(0).sample(list(theirs.links), NETGRAPH_SAMPLE))
    )
