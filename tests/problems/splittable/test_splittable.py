import itertools
import random
from dataclasses import replace

import pytest

import planner
from planner.engine import control
from planner.engine.lp import solve as path_lp
from planner.engine.lp.master import Master
from planner.problems.splittable.auto import solve as auto
from tests.support.listing import list_paths, splittable_optimum
from tests.support.networks import as_circuits, drawn_network, network

OBJECTIVES = ("congestion", "throughput", "cost", "overload")


@pytest.fixture(params=["simplex", "large-scale"])
def either_way(request, monkeypatch):
    """Also send small networks down the way of large ones: trees, balancing and shortcuts."""
    if request.param == "large-scale":
        for module in (path_lp, auto):
            monkeypatch.setattr(module, "FEW_DEMANDS", 0)


def with_odd_parts(seed):
    """A drawn network with unlimited, empty and free links, and demands with policies."""
    rng, plain = random.Random(seed), drawn_network(seed, demands=6)
    links = [
        replace(link, **rng.choice([{}] * 8 + [{"capacity": 0}, {"capacity": None}, {"cost": 0}]))
        for link in plain.links
    ]

    def policy(demand):
        listed = tuple(path.links for path in list_paths(plain, demand)[:2])
        avoid = planner.Avoid(links=(rng.choice(links).id,))
        rules = [{"via": ("n2",)}, {"avoid": avoid}, {"paths": listed}, {"max_hops": 2}]
        return replace(demand, **rng.choice([{}] * 6 + rules))

    return replace(plain, links=links, demands=[policy(demand) for demand in plain.demands])


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("options", [{}, {"budget": 90}, {"max_length": 7}, {"max_hops": 3}])
def test_matches_the_lp_over_all_paths(either_way, objective, options):
    for seed in range(8):
        drawn = with_odd_parts(seed)
        optimum = splittable_optimum(drawn, objective, **options)
        result = planner.solve("splittable", drawn, objective=objective, **options)
        assert result.verified
        if optimum is None:
            assert result.status == "infeasible" and result.reason
        else:
            assert result.value == pytest.approx(optimum, rel=2e-6, abs=1e-7)
            assert result.bound == pytest.approx(optimum, rel=2e-6, abs=1e-6)


@pytest.mark.parametrize("one_source", [False, True])
def test_many_demands_a_source(either_way, one_source):
    for seed in range(5):
        drawn = drawn_network(seed, demands=40, one_source=one_source)
        result = planner.solve("splittable", drawn)
        assert result.value == pytest.approx(splittable_optimum(drawn), rel=2e-6)


def drawn_backbone(seed, blocks=4, demands=30):
    """Rings with a chord, and bridges, each hung on an earlier node; links of every kind."""
    rng, count, pairs = random.Random(seed), 1, []
    for _ in range(blocks):
        ring = [rng.randrange(count), *range(count, count + rng.choice([1, 2, 4, 6]))]
        count = ring[-1] + 1
        pairs += itertools.pairwise(ring)
        if len(ring) > 2:
            pairs += [(ring[-1], ring[0]), rng.sample(ring, 2)]

    def link(a, b):
        direction = rng.choice(["duplex"] * 6 + ["shared"] * 3 + ["directed"])
        own = {"direction": direction, "cost": rng.randint(0, 4), "length": rng.randint(0, 5)}
        return f"n{a}", f"n{b}", rng.choice([None, 4, 6, 9.5, 9.5, 20, 20, 20]), own

    ends = (rng.sample(range(count), 2) for _ in range(demands))
    traffic = [(f"n{a}", f"n{b}", rng.randint(1, 60) / demands) for a, b in ends]
    plain = network([link(*pair) for pair in pairs], traffic)
    return as_circuits(plain, seed) if seed % 2 else plain


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("options", [{}, {"budget": 150}])
def test_bridges_blocks_and_chains(either_way, objective, options):
    for seed in range(8):
        drawn = drawn_backbone(seed)
        optimum = splittable_optimum(drawn, objective, **options)
        result = planner.solve("splittable", drawn, objective=objective, **options)
        if optimum is None:
            assert result.status == "infeasible"
        else:
            assert (result.value, result.bound) == pytest.approx((optimum,) * 2, 2e-6, 1e-6)


def test_a_backbone_travels_nearly_the_least_that_its_value_allows():
    backbone = planner.read("topohub:sndlib/germany50", capacity=200)
    result = planner.solve("splittable", backbone)
    lengths = {link.id: link.length for link in backbone.links}
    room = 200 * result.value * (1 + 1e-9)
    held = [replace(link, capacity=room, cost=link.length) for link in backbone.links]
    least = planner.solve("splittable", replace(backbone, links=held), objective="cost").bound
    assert sum(load.flow * lengths[load.link] for load in result.loads) <= 1.011 * least


def test_progress_towards_least_cost_speaks_of_cost_alone(monkeypatch):
    monkeypatch.setattr(control, "_SECONDS_BETWEEN_REPORTS", 0)
    backbone, seen = planner.read("topohub:sndlib/germany50", capacity=160), []
    result = planner.solve("splittable", backbone, objective="cost", on_progress=seen.append)
    values = [progress.value for progress in seen if progress.value is not None]
    assert min(values) == pytest.approx(result.value)


def test_least_cost_has_a_close_routing_that_fits_before_any_simplex_step(monkeypatch):
    backbone = planner.read("topohub:sndlib/germany50", capacity=160)
    priced = replace(backbone, links=[replace(link, cost=link.length) for link in backbone.links])
    monkeypatch.setattr(Master, "solve", lambda *_: "stopped")
    assert planner.solve("splittable", priced, objective="cost").gap < 0.002


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_bits_beside_terabits(objective):
    for seed in range(40):
        rng, plain = random.Random(seed), drawn_network(seed)
        links = [
            replace(x, capacity=x.capacity * rng.choice([1, 1e6, 1e12, 1e12])) for x in plain.links
        ]
        demands = [replace(x, size=x.size * rng.choice([1, 1e6, 1e11])) for x in plain.demands]
        wide = replace(plain, links=links, demands=demands)
        assert planner.solve("splittable", wide, objective=objective).status in {
            "optimal",
            "infeasible",
        }


def test_a_real_backbone_is_proven_optimal_and_beats_ecmp():
    backbone = planner.read("topohub:sndlib/germany50", capacity=200)
    result = planner.solve("splittable", backbone)
    assert result.status == "optimal" and result.gap < 1e-6
    assert result.value < planner.solve("ecmp", backbone).value


def test_waypoints_on_a_real_backbone_are_proven_optimal():
    backbone = planner.read("topohub:sndlib/germany50", capacity=200)
    demands = [replace(demand, via=("Kassel",)) for demand in backbone.demands[:20]]
    assert planner.solve("splittable", replace(backbone, demands=demands)).gap < 1e-6


def test_a_budget_of_nothing_leaves_only_the_free_links():
    pair = network([("s", "t", 1, {"cost": 0}), ("s", "t", 9)], [("s", "t", 2)])
    assert planner.solve("splittable", pair, budget=0).value == 2
    assert planner.solve("splittable", pair, budget=0, objective="cost").status == "infeasible"


def test_decimal_capacities_fit():
    chain = network([("s", "a", 0.3), ("a", "b", 0.2)], [("s", "a", 0.1), ("s", "b", 0.2)])
    assert planner.solve("splittable", chain, objective="cost").value == pytest.approx(0.5)
    overload = planner.solve("splittable", chain, objective="overload")
    assert (overload.status, overload.value) == ("optimal", 0)


def test_traffic_away_from_the_bottleneck_takes_no_detour(either_way):
    triangle = [("a", "b", 10), ("a", "c", 1000), ("c", "b", 1000)]
    result = planner.solve(
        "splittable", network([*triangle, ("x", "y", 10)], [("a", "b", 4), ("x", "y", 9)])
    )
    assert [list(path.nodes) for path in result.paths] == [["a", "b"], ["x", "y"]]


def test_a_bottleneck_price_is_what_more_capacity_buys():
    def solve(capacity):
        links = [("a", "b", 100), ("b", "c", capacity)]
        return planner.solve("splittable", network(links, [("a", "c", 5)]))

    (bottleneck,) = solve(10).bottlenecks
    assert (bottleneck.link, bottleneck.source) == ("l1", "b")
    assert bottleneck.price == pytest.approx((solve(10).value - solve(10.001).value) / 0.001, 1e-3)


def test_a_demand_without_an_allowed_path_is_named():
    line = network(
        [("a", "b", 4), ("b", "c", 4)], [("a", "b", 2), ("a", "c", 1), ("c", "a", 1)], "directed"
    )
    result = planner.solve("splittable", line, max_hops=1)
    assert (result.status, result.value) == ("partial", 0.5)
    reasons = {entry.demand: entry.reason for entry in result.unrouted}
    assert reasons == {
        "d1": "no path from a to c keeps to its max_hops 1",
        "d2": "no path from c to a",
    }


def test_maximum_flow_of_one_pair():
    parallel = network([("s", "t", 2), ("s", "t", 3.5)])
    result = planner.solve("splittable", parallel, source="s", target="t", objective="throughput")
    assert result.value == pytest.approx(5.5)


def test_unbounded_throughput_is_refused():
    with pytest.raises(planner.InputError, match="unbounded"):
        planner.solve(
            "splittable", network([("s", "t", None)], [("s", "t", None)]), objective="throughput"
        )


def test_a_cancel_returns_the_best_so_far():
    backbone = planner.read("topohub:sndlib/germany50", capacity=200)
    result = planner.solve("splittable", backbone, cancelled=lambda: True)
    assert result.verified and result.status == "feasible"
    assert result.bound <= planner.solve("splittable", backbone).value < result.value


def test_a_cancel_under_a_binding_budget_still_gives_a_routing():
    backbone = planner.read("topohub:sndlib/germany50", capacity=200)
    priced = replace(backbone, links=[replace(link, cost=link.length) for link in backbone.links])
    budget = 1.001 * planner.solve("splittable", priced, objective="cost").value
    result = planner.solve("splittable", priced, budget=budget, cancelled=lambda: True)
    assert result.verified and result.status == "feasible"
