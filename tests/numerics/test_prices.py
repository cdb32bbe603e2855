"""A bottleneck's price against finite differences, and against forgery."""

import random
from dataclasses import replace

import pytest

import planner
from planner.verify.bottlenecks import with_true_bottlenecks
from tests.support.networks import drawn_network, network

STEP = 1e-3
QUESTIONS = [
    ("ecmp", {}),
    *(("splittable", {"objective": o}) for o in ("congestion", "throughput", "cost", "overload")),
    *(("splittable", {"objective": o, "budget": 70}) for o in ("congestion", "throughput")),
    *(("multiroute", {"objective": o, "h": 2}) for o in ("congestion", "throughput", "cost")),
    *(("one-flow", {"objective": o, "path_cap": 4.5}) for o in ("congestion", "throughput")),
]


def drawn(seed, objective):
    """Odd seeds have round capacities, so that links tie."""
    rng, plain = random.Random(seed), drawn_network(seed, links=13)
    factor = 0.4 if objective in ("throughput", "overload") else 1.0 + (objective == "cost") / 4
    figures = (rng.choice([5, 10]) if seed % 2 else link.capacity for link in plain.links)
    return replace(plain, links=[replace(x, capacity=factor * next(figures)) for x in plain.links])


def widened(net, entry):
    def wider(link):
        if link.id != entry.link:
            return link
        more = {"capacity": link.capacity + STEP}
        if link.source != entry.source:
            return replace(link, reverse=more)
        return replace(
            link, **more, reverse={"capacity": link.capacity} if link.direction == "duplex" else {}
        )

    return replace(net, links=list(map(wider, net.links)))


@pytest.mark.parametrize(("problem", "options"), QUESTIONS)
def test_a_price_is_the_slope_of_the_value(problem, options, seeds=range(14)):
    priced = 0
    for net in (drawn(seed, options.get("objective")) for seed in seeds):
        result = planner.solve(problem, net, gap=1e-9, **options)
        for entry in (entry for entry in result.bottlenecks if entry.price is not None):
            after = planner.solve(problem, widened(net, entry), gap=1e-9, **options)
            assert entry.price == pytest.approx(abs(after.value - result.value) / STEP, rel=5e-3)
            priced += 1
    assert priced >= 3


def test_links_that_hold_the_value_only_together_have_no_price():
    line = network([("a", "b", 10), ("b", "c", 10)], [("a", "c", 30)])
    for problem, objective in [
        *(("splittable", o) for o in ("congestion", "throughput")),
        ("ecmp", None),
    ]:
        found = planner.solve(problem, line, **{"objective": objective} if objective else {})
        assert found.bottlenecks and {entry.price for entry in found.bottlenecks} == {None}


def test_nothing_holds_back_traffic_that_is_all_carried():
    links = [("b", "d", 7), ("b", "a", 9), ("d", "a", 4)]
    result = planner.solve("splittable", network(links, [("d", "a", 10)]), objective="throughput")
    assert (result.value, result.bottlenecks) == (pytest.approx(10), [])


@pytest.mark.parametrize(
    ("problem", "options"),
    [("quickest", {"k": 1}), ("k-splittable", {"k": 1}), ("unsplittable", {})],
)
def test_a_relaxations_price_is_not_passed_off(problem, options):
    result = planner.solve(problem, network([("a", "b", 10)], [("a", "b", 100)]), **options)
    assert {entry.price for entry in result.bottlenecks} <= {None}


def test_the_checker_strikes_out_a_forged_price_and_a_link_with_room():
    line = network([("a", "b", 100), ("b", "c", 10)], [("a", "c", 5)])
    result = planner.solve("splittable", line)
    (true,) = result.bottlenecks
    forged = [replace(true, price=2 * true.price), replace(true, link="l0", source="a", target="b")]
    judged = with_true_bottlenecks(line, replace(result, bottlenecks=forged), plain=True)
    assert judged.bottlenecks == [replace(true, price=None)]
