import pytest

import planner
from tests.support.networks import drawn_network, network


def flows(result):
    return {(load.link, load.source): load.flow for load in result.loads if load.flow}


def test_splits_at_each_hop_not_over_paths():
    links = [("s", "a", 1), ("s", "b", 1), ("a", "t", 1), ("b", "t", 1), ("b", "t", 1)]
    result = planner.solve("ecmp", network(links, [("s", "t", 12)]))
    assert list(flows(result).values()) == [6, 6, 6, 3, 3]
    assert result.value == 6 and not result.paths


def test_decimal_metrics_tie():
    links = [("s", "a", 1, {"metric": 0.1}), ("a", "t", 1, {"metric": 0.2})]
    links.append(("s", "t", 1, {"metric": 0.3}))
    assert planner.solve("ecmp", network(links, [("s", "t", 1)])).value == 0.5


def test_a_link_without_capacity_is_down():
    links = [("s", "t", 0), ("s", "a", 4), ("a", "t", 4)]
    assert flows(planner.solve("ecmp", network(links, [("s", "t", 2)]))) == {
        ("l1", "s"): 2,
        ("l2", "a"): 2,
    }


def test_never_beats_the_optimum():
    for seed in range(10):
        drawn = drawn_network(seed)
        assert planner.solve("ecmp", drawn).value >= planner.solve("splittable", drawn).bound - 1e-9


@pytest.mark.parametrize(
    ("fields", "options", "cause"),
    [({"metric": 0}, {}, "metrics above 0"), ({}, {"max_hops": 3}, "max_hops=")],
)
def test_refuses_what_routers_cannot_do(fields, options, cause):
    with pytest.raises(planner.Refused, match=cause):
        planner.solve("ecmp", network([("s", "t", 1, fields)], [("s", "t", 1)]), **options)
