"""Each theorem's own inequality, link by link, on drawn flows with decimal demands."""

import math
import random
from collections import Counter
from dataclasses import replace

import pytest

import planner
from planner import rounding
from tests.problems.unsplittable.drawing import cost_of, drawn_flow, loads_of, one_source
from tests.support.listing import list_paths
from tests.support.networks import drawn_network, network

SEEDS = range(60)
ROOT = math.sqrt(2)


def drawn(seed, sizes=None):
    net = one_source(seed, sizes, nodes=7, links=15, demands=4 + seed % 14)
    return net, drawn_flow(net, seed)


def assert_below(net, paths, flow, times, plus):
    """Strictly: all figures are decimals, so a true gap is far above the margin."""
    largest, given = max(d.size for d in net.demands), loads_of(net, flow)
    assert sorted(path.demand for path in paths) == sorted(d.id for d in net.demands)
    for link, load in loads_of(net, paths).items():
        assert given[link] > 0 and load < times * given[link] + plus * largest - 1e-9


def assert_all_but_one_below(net, paths, flow, times):
    given = loads_of(net, flow)
    for link, load in loads_of(net, paths).items():
        largest = max(path.flow for path in paths if link in loads_of(net, [path]))
        assert load - largest < times * given[link] - 1e-9


def test_theorem_2_and_corollary_1_for_sizes_that_divide_each_other():
    for seed in SEEDS:
        net, flow = drawn(seed, random.Random(seed).choices([0.1, 0.3, 0.6, 3.0], k=20))
        paths = rounding.skutella(net, flow)
        assert_below(net, paths, flow, 1, 1)
        assert_all_but_one_below(net, paths, flow, 1)
        assert cost_of(net, paths) <= cost_of(net, flow) + 1e-9


def test_theorem_3_for_any_sizes():
    for seed in SEEDS:
        net, flow = drawn(seed)
        paths = rounding.skutella(net, flow)
        assert_below(net, paths, flow, 2, 1)
        assert_all_but_one_below(net, paths, flow, 2)
        assert cost_of(net, paths) <= cost_of(net, flow) + 1e-9


def test_theorem_3_gives_up_flow_on_the_most_expensive_path():
    links = [("s", "t", 9, {"cost": 1}), ("s", "t", 9, {"cost": 100}), ("s", "u", 9)]
    net = network(links, [("s", "t", 1.9), ("s", "u", 1)])
    paths = rounding.skutella(net, {"l0": 0.9, "l1": 1.0, "l2": 1})
    assert paths[0].links == ["l0"]


def test_corollary_2_for_a_flow_in_multiples_of_the_smallest_size():
    gains = []
    for seed in SEEDS:
        rng = random.Random(seed)
        net, _ = drawn(seed, [0.1, *rng.choices([0.1, 0.3, 0.6], k=20)])
        flow = [
            planner.Path(demand.id, path.nodes, path.links, 0.1)
            for demand in net.demands
            for path in rng.choices(list_paths(net, demand), k=round(demand.size / 0.1))
        ]
        paths, given = rounding.skutella_integral(net, flow), loads_of(net, flow)
        gain = max(load - given[link] for link, load in loads_of(net, paths).items())
        gains.append(gain - (max(d.size for d in net.demands) - 0.1))
        assert cost_of(net, paths) <= cost_of(net, flow) + 1e-9
    assert max(gains) == pytest.approx(0, abs=1e-9)  # never exceeded, and sometimes met


def test_corollary_2_refuses_what_it_does_not_cover():
    links = [("s", "t", 9)] * 2
    with pytest.raises(planner.Refused, match=r"link 'l.' carries 1.5, which is no multiple"):
        net = network(links, [("s", "t", 1), ("s", "t", 2)])
        rounding.skutella_integral(net, {"l0": 1.5, "l1": 1.5})
    with pytest.raises(planner.Refused, match="divide each other"):
        rounding.skutella_integral(network(links, [("s", "t", 2), ("s", "t", 3)]), {"l0": 5})


@pytest.mark.parametrize(("r", "delta"), [(2, 1), (3, 1.2), (1.5, 1.1), (10, 2.5)])
def test_corollary_5_routes_a_fraction_of_each_demand(r, delta):
    for seed in SEEDS[::3]:
        rng = random.Random(seed)
        sizes = [0.3 * r ** rng.randrange(4) * rng.uniform(1, delta) for _ in range(20)]
        net, flow = drawn(seed, [0.3, 0.3 * delta, *sizes])
        size = {demand.id: demand.size for demand in net.demands}
        capacity = loads_of(net, flow)  # the least that the corollary allows
        for path in flow:
            for link in loads_of(net, [path]):
                capacity[link] = max(capacity[link], size[path.demand])
        paths = rounding.skutella_fraction(net, flow, r)
        assert [path.flow * delta for path in paths] == pytest.approx(list(size.values()))
        for link, load in loads_of(net, paths).items():
            assert load <= (2 + 1 / (r - 1)) * capacity[link]
        assert cost_of(net, paths) <= cost_of(net, flow) / delta + 1e-9


def test_corollary_6_routes_half_of_each_demand_in_two_rounds():
    for seed in SEEDS:
        net, flow = drawn(seed)
        sizes, given = [demand.size for demand in net.demands], loads_of(net, flow)
        paths = rounding.skutella_halves(net, flow)
        assert [2 * path.flow for path in paths] == pytest.approx(sizes)
        assert {path.round for path in paths} <= {0, 1}
        for number in (0, 1):
            for link, load in loads_of(net, [p for p in paths if p.round == number]).items():
                assert given[link] and load < (given[link] + max(sizes)) / 2
        assert cost_of(net, paths) <= cost_of(net, flow) / 2 + 1e-9


def test_theorem_4():
    for seed in SEEDS:
        net, flow = drawn(seed)
        paths = rounding.skutella_sqrt2(net, flow)
        assert_below(net, paths, flow, ROOT, 1 + 1 / ROOT)
        assert cost_of(net, paths) <= cost_of(net, flow) + 1e-9


def test_dgg_adds_less_than_the_largest_demand():
    for seed in SEEDS:
        net, flow = drawn(seed)
        paths = rounding.dgg(net, flow)
        assert_below(net, paths, flow, 1, 1)
        assert_all_but_one_below(net, paths, flow, 1)


def test_martens_theorem_2_11():
    for seed in SEEDS[::2]:
        net, flow = drawn(seed)
        members = rounding.mix(net, flow)
        largest, mean = max(d.size for d in net.demands), Counter()
        assert len(members) <= len(loads_of(net, flow)) + len(net.demands) + 1
        assert sum(member.weight for member in members) == pytest.approx(1)
        for member in members:
            assert_below(net, member.paths, flow, 1, 1)
            for path, demand in zip(member.paths, net.demands, strict=True):
                halvings = math.log2(largest / path.flow)
                assert halvings == pytest.approx(round(halvings))
                assert demand.size / 2 < path.flow < 2 * demand.size
                mean[demand.id] += member.weight * path.flow
        assert mean == pytest.approx({demand.id: demand.size for demand in net.demands})


@pytest.mark.parametrize("epsilon", [0.5, 0.01])
def test_martens_lemma_2_13_is_tight(epsilon):
    flow = {"l0": 1 + epsilon, "l1": epsilon, "l2": 1 - epsilon}
    links = [("s", "t1", 1 + epsilon), ("t1", "t2", 1), ("s", "t2", 1)]
    net = network(links, [("s", "t1", 1), ("s", "t2", 1)], direction="directed")
    members = rounding.mix(net, flow)
    weight_of_load = {loads_of(net, m.paths)["l0", "s"]: m.weight for m in members}
    assert weight_of_load == pytest.approx({1: 1 - epsilon, 2: epsilon})


def test_opposite_flows_on_a_shared_link_cancel():
    links = [("s", "a", 9), ("s", "b", 9), ("a", "b", 9)]
    net = network(links, [("s", "a", 2), ("s", "b", 2)], direction="shared")
    flow = {"l0": 2, "l1": 2, ("l2", "a"): 1, ("l2", "b"): 1}
    for round_off in (rounding.skutella, rounding.skutella_sqrt2, rounding.dgg):
        assert [path.links for path in round_off(net, flow)] == [["l0"], ["l1"]]


def test_randomized_draws_each_path_with_its_share():
    net = network([("a", "b", 1)] * 2, [("a", "b", 2)] * 1000)
    flow = [
        planner.Path(demand.id, ["a", "b"], [link], amount)
        for demand in net.demands
        for link, amount in (("l0", 0.4), ("l1", 1.6))
    ]
    paths = rounding.randomized(net, flow, seed=1)
    assert 160 < sum(path.links == ["l0"] for path in paths) < 240
    assert paths == rounding.randomized(net, flow, seed=1) != rounding.randomized(net, flow)


def test_a_result_can_be_rounded():
    net = one_source(4, demands=9)
    flow = planner.solve("splittable", net).paths
    assert_below(net, rounding.dgg(net, flow), flow, 1, 1)


LINE = network([("a", "b", 5), ("b", "c", 5)], [("a", "c", 2)], direction="directed")
ALONG = planner.Path("d0", ["a", "b", "c"], ["l0", "l1"], 2)


@pytest.mark.parametrize(
    ("flow", "complaint"),
    [
        ({"l0": 2, "l1": 1}, "does not balance at node 'b'"),
        ({"l0": 2, "l9": 2}, "unknown link 'l9'"),
        ({("l0", "b"): 2}, "link 'l0' does not leave node 'b'"),
        ({"l0": -2}, "finite number >= 0"),
        ({"l0": math.nan}, "finite number >= 0"),
        ({"l0": "2"}, "finite number >= 0"),
        ([replace(ALONG, flow=1)], "carries 1 of demand 'd0'"),
        ([replace(ALONG, demand="x")], "unknown demand 'x'"),
        ([replace(ALONG, nodes=["a", "b"], links=["l0"])], "must lead from a to c"),
        ([("d0", 2)], "expected planner.Path"),
        (7, "expected paths"),
    ],
)
def test_a_bad_flow_is_explained(flow, complaint):
    with pytest.raises(planner.InputError, match=complaint):
        rounding.skutella(LINE, flow)


def test_unfit_demands_are_refused():
    with pytest.raises(planner.Refused, match="one source or one target"):
        rounding.dgg(drawn_network(0), {})
    with pytest.raises(planner.Refused, match="max_hops"):
        rounding.dgg(replace(LINE, demands=[replace(LINE.demands[0], max_hops=2)]), [ALONG])
    with pytest.raises(planner.InputError, match="needs the flow as paths"):
        rounding.randomized(LINE, {"l0": 2, "l1": 2})
    for r in (1, True, math.nan, "2"):
        with pytest.raises(planner.InputError, match="r must be"):
            rounding.skutella_fraction(LINE, [ALONG], r)
