import math
import random
from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.model.result import Unrouted
from planner.verify.group_flows import GroupFlows
from planner.verify.group_search import GroupSearch
from planner.verify.multiroute import check
from planner.verify.risks import Risks
from planner.verify.topology import Topology
from tests.problems.multiroute.brute_force import list_groups, overlap_of, risky_network
from tests.support.networks import as_circuits, network

DUCT = {"srlgs": ["duct"]}
NETWORK = network(
    [*[("a", "b", 4, DUCT)] * 2, ("a", "b", 4), ("b", "c", 9), *[("b", "d", 9)] * 2],
    [("a", "d", 6), ("a", "c", 1)],
)


def solved(**options):
    return planner.solve("multiroute", NETWORK, **options)


def assert_rejected(result, complaint, **changes):
    with pytest.raises(planner.CheckFailed, match=complaint):
        check(NETWORK, replace(result, **changes))


def test_rejects_broken_groups():
    result = solved()
    first, second, *rest = result.paths
    assert_rejected(result, "has 1 paths", paths=[second, *rest])
    assert_rejected(result, "no group", paths=[replace(first, group=None), second, *rest])
    assert_rejected(result, "unequal", paths=[replace(first, flow=9), second, *rest])
    assert_rejected(result, "not as disjoint", paths=[first, first, *rest])


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"disjoint": "node"}, "not as disjoint"),
        ({"disjoint": "srlg"}, "not as disjoint"),
        ({"one_group": True}, "two groups"),
    ],
)
def test_rejects_an_answer_to_an_easier_question(options, complaint):
    result = solved()
    assert_rejected(result, complaint, options={**result.options, **options})


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        (Unrouted("d1", "", ["l0"]), "leave it a path"),
        (Unrouted("d1", "", ["l0", "l1", "l2"]), "too many"),
        (Unrouted("d1", "", [], ["b"]), "not risks of its paths"),
        (Unrouted("d0", ""), "share less"),
        (Unrouted("d9", ""), "unknown demand"),
    ],
)
@pytest.mark.parametrize("disjoint", ["link", "srlg"])
def test_rejects_false_blockers(entry, complaint, disjoint):
    assert_rejected(solved(disjoint=disjoint), complaint, unrouted=[entry])


def test_rejects_needless_or_hidden_overlap():
    result = solved(maximally_disjoint=True)
    assert_rejected(result, "not as disjoint", details={})
    needless = {"partly_protected": [{"demand": "d1", "overlap": 2}]}
    assert_rejected(result, "share less", details=needless)
    assert_rejected(result, "unasked", options={**result.options, "maximally_disjoint": False})


def test_rejects_a_bound_that_its_prices_do_not_prove():
    strict = solved(disjoint="srlg")
    assert_rejected(strict, "prove only", options={**strict.options, "disjoint": "link"})
    assert_rejected(strict, "no certificate", certificate=None)
    single = solved(one_group=True)
    assert_rejected(single, "prove only", details={"split_bound": single.value})


@pytest.mark.parametrize("seed", range(48))
def test_its_own_pricing_matches_listing(seed):
    rng = random.Random(seed)
    direction = rng.choice(["shared", "duplex"])
    net = risky_network(seed, rules=seed % 2, nodes=5, links=10, direction=direction)
    net = as_circuits(net, seed) if direction == "duplex" else net
    disjoint = rng.choice(["link", "node", "srlg", ["node", "srlg"]])
    options = {"h": rng.randint(2, 3), "disjoint": disjoint}
    topology = Topology(net)
    given = (topology, options, Risks(topology, options), topology.cost)
    flows, search = GroupFlows(*given), GroupSearch(*given)
    for row, demand in enumerate(net.demands):
        groups = list_groups(net, demand, **options, maximally_disjoint=seed % 3 == 0)
        best = min((sum(path.cost for path in group) for group in groups), default=math.inf)
        overlap = overlap_of(net, groups[0], disjoint) if groups else 0
        [floor] = flows.lightest(np.array([row]), np.array([overlap]))
        assert search.lightest(row, overlap) == (pytest.approx(best), True)
        assert floor == pytest.approx(best) if flows.exact[row] else floor <= best + 1e-9
