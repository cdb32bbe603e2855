import itertools
import math

import pytest

import planner
from planner.model.errors import InputError, Refused
from tests.problems.k_splittable.optima import most_sent_over_time, one_demand, optimum
from tests.support.listing import list_paths
from tests.support.networks import drawn_network, network

DRAWS = [(seed, ("directed", "shared", "duplex")[seed % 3], 1 + seed % 4) for seed in range(12)]


def quickest(net, **options):
    return planner.solve("quickest", net, **options)


def test_a_slow_path_is_used_only_if_it_arrives_in_time():
    links = [("s", "t", 2, {"length": 1}), ("s", "t", 3, {"length": 6})]
    small = quickest(network(links, [("s", "t", 8)]), k=2)
    assert (small.value, [(p.flow, p.duration) for p in small.paths]) == (5, [(2, 4)])
    large = quickest(network(links, [("s", "t", 30)]), k=2)
    assert large.value == pytest.approx(10)
    schedule = sorted([path.flow, path.duration] for path in large.paths)
    assert schedule == [pytest.approx([2, 9]), pytest.approx([3, 4])]


@pytest.mark.parametrize(("seed", "direction", "k"), DRAWS)
def test_auto_and_exact_find_the_best_constant_rates(seed, direction, k):
    net, limit = (
        one_demand(seed, direction, size=30 + 20 * seed),
        {"max_hops": 3} if seed % 2 else {},
    )
    best = optimum(net, "time", k, **limit)
    for method in ("auto", "exact"):
        assert quickest(net, k=k, method=method, **limit).value == pytest.approx(best)


@pytest.mark.parametrize(("seed", "direction", "k"), DRAWS)
def test_no_flow_over_time_beats_the_bound(seed, direction, k):
    net = one_demand(seed, direction, size=40 + 7 * seed)
    paths = list_paths(net, net.demands[0])
    bound = max(quickest(net, k=k, method=method).bound for method in ("auto", "length-bounded"))
    before = math.ceil(bound - 1e-6) - 1
    for chosen in itertools.combinations(paths, min(k, len(paths))):
        assert most_sent_over_time(net, chosen, before) < net.demands[0].size


def test_the_bound_allows_for_rates_that_change():
    # Both paths need link l2. The one that reaches it late leaves it early, so they can take turns.
    lengths = {("s", "a"): (0, 4), ("b", "t"): (4, 0)}
    links = [(*ends, 1, {"length": length}) for ends, pair in lengths.items() for length in pair]
    links.insert(2, ("a", "b", 1, {"length": 0}))
    listed = {"paths": [["l0", "l2", "l3"], ["l1", "l2", "l4"]]}
    net = network(links, [("s", "t", 8, listed)], "directed")
    assert most_sent_over_time(net, list_paths(net, net.demands[0]), 8) == pytest.approx(8)
    result = quickest(net, k=2)
    assert (result.status, result.value) == ("feasible", pytest.approx(12))
    assert result.bound <= 8 + 1e-9


@pytest.mark.parametrize(("seed", "direction", "k"), DRAWS)
def test_length_bounded_keeps_its_ratio(seed, direction, k):
    net = one_demand(seed, direction, size=3 * 2**seed)
    result = quickest(net, k=k, method="length-bounded")
    assert result.guarantee.ratio == pytest.approx(3 + 2 * math.sqrt(2))
    assert result.value <= result.guarantee.ratio * result.bound
    assert result.bound <= optimum(net, "time", k) * (1 + 1e-7)


def test_enough_paths_reach_the_bound_that_prices_prove():
    net = drawn_network(5, nodes=40, links=130, demands=1)
    result = quickest(net, k=50, source="n0", target="n20", size=500)
    assert result.status == "optimal"
    assert result.certificate.prices


def test_a_small_demand_on_vast_links_keeps_its_proof():
    for size in range(1, 9):
        net = network([("s", "m", 7e12), ("m", "t", 9e12)], [("s", "t", size * 13.7)], length=4.1)
        assert quickest(net, k=2).value == pytest.approx(8.2)


def test_unlimited_links():
    net = network([("s", "t", None, {"length": 3})], [("s", "t", 1e6)])
    assert quickest(net, k=1).value == pytest.approx(3)
    for method in ("auto", "exact", "length-bounded"):
        with pytest.raises(InputError, match="no time at all"):
            quickest(network([("s", "t", None)], [("s", "t", 1)], length=0), k=1, method=method)


def test_what_it_cannot_answer():
    assert quickest(network([("t", "s", 1)], [("s", "t", 1)], "directed"), k=1).status == "partial"
    with pytest.raises(Refused, match="takes one demand"):
        quickest(drawn_network(0), k=2)
    with pytest.raises(Refused, match="cannot honour budget="):
        quickest(one_demand(0, size=1), k=2, budget=5)
    with pytest.raises(InputError, match="has no size"):
        quickest(one_demand(0), k=2)
