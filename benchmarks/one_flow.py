"""One-flows of about 5,000 paths on germany50, beside one LP over each demand's shortest paths."""

from collections.abc import Iterator
from dataclasses import replace

import planner
from benchmarks.common import large, print_table, timed, verdict
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.engine.ranking import GraphPaths
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.master import program_of
from planner.problems.one_flow.shared.starts import first_flow
from planner.problems.one_flow.shared.task import CappedTask

_LISTED = 20_000


def run() -> None:
    headers = ("case", "method", "paths", "value", "gap", "seconds", "target")
    print_table("One-flows on germany50", headers, _rows())


def _rows() -> Iterator[tuple[object, ...]]:
    matrix = large("germany50")
    doubled = replace(matrix, demands=[replace(d, size=2 * (d.size or 0)) for d in matrix.demands])
    single = replace(matrix, demands=[planner.Demand("one", "n0", "n20", None)])
    planner.solve("one-flow", single, objective="throughput", path_cap=100)  # loads the kernels
    cases = [
        ("matrix, congestion", matrix, "congestion", 0.5),
        ("matrix × 2, throughput", doubled, "throughput", 0.7),
        ("one demand, throughput", single, "throughput", 0.08),
    ]
    methods = [
        ("auto", {"gap": 1e-3}, 10, 1e-3),
        ("fptas", {"epsilon": 0.1}, 60, 0.1),
    ]
    for name, network, objective, cap in cases:
        for method, accuracy, seconds, gap in methods:
            options = {"objective": objective, "path_cap": cap, "method": method, **accuracy}
            result = planner.solve("one-flow", network, **options)
            met = result.gap is not None and result.gap <= gap and result.seconds <= seconds
            target = f"{gap:.1%} in {seconds} s: {verdict(met)}"
            figures = (f"{result.value:.5g}", f"{result.gap:.2%}", result.seconds)
            yield name, method, len(result.paths), *figures, target
        (paths, value), took = timed(lambda n=network, o=objective, c=cap: _listed_lp(n, o, c))
        yield name, f"LP on {_LISTED:,} shortest paths", paths, f"{value:.5g}", "no bound", took, ""


def _listed_lp(network: planner.Network, objective: str, cap: float) -> tuple[int, float]:
    """The baseline lists paths by length beforehand, for each demand in proportion to its need."""
    instance, control = Instance.of(network), Control(30)
    graph, demands = instance.graph, instance.demands
    ranked = GraphPaths(graph, demands, control)
    task = CappedTask(
        graph, ranked, demands.records.ids.tolist(), demands.size, Goal(objective), cap
    )
    start = first_flow(task, False, control)
    assert isinstance(start, Incumbent)
    program = program_of(task, start.flow)
    program.add(ranked.rank(graph.length, task.needed * _LISTED // task.needed.sum()).paths)
    flow = program.solve(control) or start.flow
    return len(flow), task.value(flow)
