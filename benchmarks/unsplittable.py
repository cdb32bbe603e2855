"""Single paths: backbones, tight networks and the papers' methods, beside a HiGHS MILP."""

import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import planner
from benchmarks.common import (
    BACKBONES,
    large,
    large_file,
    print_table,
    run_command,
    timed,
    verdict,
)
from planner.catalogue import parse_request
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.problems.unsplittable.shared.incumbent import Incumbent
from planner.problems.unsplittable.shared.program import PathProgram

# Seconds, the best overload among the results that Lamothe et al. (2021) stored, and our target
# as a share of it.
TIGHT = {
    "tight-random-100": (5, 3750, 1.0),
    "tight-grid-110": (5, 2424, 1.0),
    "tight-random-400": (20, 17163, 0.5),
    "tight-grid-420": (20, 15802, 0.5),
}
_MOST_VARIABLES = 2_000_000

Row = tuple[object, ...]


def run() -> None:
    planner.solve("unsplittable", large("geant2012"), gap=1e-3)  # compiles
    print_table(
        "Single paths on backbones: least congestion, proven within 0.1%",
        ("network", "demands", "gap", "seconds", "HiGHS MILP in that time", "target"),
        _backbones(),
    )
    print_table(
        "The whole command on rf1239: at most 3 times that of splittable",
        ("gap asked", "splittable s", "unsplittable s", "ratio", "target"),
        _commands(),
    )
    print_table(
        "Single paths on tight networks: overload, where 0 is possible",
        ("network", "limit s", "overload", "seconds", "published", "HiGHS MILP", "target"),
        _tight(),
    )
    print_table(
        "The papers' methods on 500 nodes and 2,000 demands: at most 10 s",
        ("method", "largest demand", "theorem", "value ÷ bound", "seconds", "target"),
        _papers(),
    )
    print_table(
        "mix on 500 nodes and 2,000 demands: an answer within the default 60 s",
        ("network", "members", "paths", "seconds with the check", "splittable s", "target"),
        _mixes(),
    )


def _backbones() -> Iterator[Row]:
    for name in ("geant2012", *BACKBONES):
        network = large(name)
        result = planner.solve("unsplittable", network, gap=1e-3, time_limit=10)
        rival = _milp(network, "congestion", result.seconds)
        met = verdict(result.gap is not None and result.gap <= 1e-3)
        yield name, len(network.demands), f"{result.gap:.3%}", result.seconds, rival, met


def _commands() -> Iterator[Row]:
    file = large_file("rf1239")
    split, _ = run_command("solve", "splittable", file, "--json")
    for gap in (1e-3, 1e-4):
        whole, _ = run_command("solve", "unsplittable", file, "--json", "--gap", gap)
        yield f"{gap:.2%}", split, whole, whole / split, verdict(whole <= 3 * split)


def _tight() -> Iterator[Row]:
    for name, (limit, published, share) in TIGHT.items():
        network = large(name)
        result = planner.solve("unsplittable", network, objective="overload", time_limit=limit)
        met = verdict(result.value is not None and result.value < share * published)
        rival = _milp(network, "overload", limit)
        yield name, limit, result.value, result.seconds, published, rival, met


def _papers() -> Iterator[Row]:
    for largest, label in ((20.0, "fits every link"), (400.0, "exceeds most links")):
        network = one_source_network(largest)
        for method in ("skutella", "dgg"):
            result, seconds = timed(lambda: planner.solve("unsplittable", network, method=method))  # noqa: B023
            assert result.value and result.bound and result.guarantee
            ratio, theorem = result.value / result.bound, result.guarantee.theorem
            yield method, label, theorem, ratio, seconds, verdict(seconds <= 10)


def _mixes() -> Iterator[Row]:
    for label, network in (("chords", one_source_network(20.0)), ("grid", _one_source_grid())):
        _, split = timed(partial(planner.solve, "splittable", network))
        result, seconds = timed(partial(planner.solve, "mix", network))
        paths = sum(len(member.paths) for member in result.mix)
        met = verdict(result.status == "optimal" and seconds <= 60)
        yield label, len(result.mix), paths, seconds, split, met


def _one_source_grid() -> planner.Network:
    """Lay the same demands on a torus, where paths are long and many tie."""
    network, rng = one_source_network(20.0), random.Random(0)
    links = [
        planner.Link(f"l{node}+{step}", str(node), str((node + step) % 500), rng.randint(200, 400))
        for node in range(500)
        for step in (1, 22)
    ]
    return replace(network, links=links)


def _milp(network: planner.Network, objective: str, seconds: float) -> object:
    """Return what HiGHS reaches on the textbook arc MILP; building it is off the clock."""
    instance = Instance.of(network)
    if (variables := len(instance.demands) * instance.graph.arc_count) > _MOST_VARIABLES:
        return f"not run: {variables / 1e6:.0f} million variables"
    _, options = parse_request("unsplittable", {"objective": objective})
    best = Incumbent(instance, options, Control())
    PathProgram(best, PathSet.of([])).improve(Control(seconds))
    return "no routing" if best.paths is None else best.value


def one_source_network(largest: float, nodes: int = 500, demands: int = 2000) -> planner.Network:
    """Draw a ring with chords, and decimal demands from a source that has 40 more links."""
    rng = random.Random(0)
    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    ends += [tuple(rng.sample(range(nodes), 2)) for _ in range(2 * nodes)]
    ends += [(0, node) for node in rng.sample(range(1, nodes), 40)]
    links = [
        planner.Link(f"l{at}", str(a), str(b), rng.randint(200, 4000) / 10, cost=rng.randint(1, 9))
        for at, (a, b) in enumerate(ends)
    ]
    network = planner.Network([planner.Node(str(node)) for node in range(nodes)], links)
    sizes = [round(largest if at < 5 else rng.uniform(0.1, 20), 2) for at in range(demands)]
    targets = [str(rng.randrange(1, nodes)) for _ in sizes]
    wanted = [planner.Demand(f"d{at}", "0", targets[at], sizes[at]) for at in range(demands)]
    return replace(network, demands=wanted)
