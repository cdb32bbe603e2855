import itertools
from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.engine.control import Control
from planner.engine.graph import congestion
from planner.engine.igp.outages import Outages
from planner.engine.instance import Instance
from planner.model.errors import CheckFailed
from planner.model.paths import Path
from planner.problems.scenarios import INTACT
from planner.verify import failures, upgrade
from planner.verify.scenarios import ScenarioChecker
from tests.support.networks import network, without_transit
from tests.support.routers import drawn_circuits

NET = network(
    [("a", "b", 10), ("a", "b", 30), ("a", "b", 10)],
    [("a", "b", 24)],
    direction="directed",
    modules=[{"capacity": 10, "cost": 5}],
)
WITHOUT_L2 = {"failed": ["l2"], "changes": [{"op": "fail_link", "link": "l2"}], "unrouted": []}


def check_flows(flows=(6, 18, 0), loads=None, prices=(1, 1, 0), **figures):
    loads, flows, prices = (np.array(values, float) for values in (loads or flows, [flows], prices))
    scenario = WITHOUT_L2 | {"value": 0.6, "bound": 0.6} | figures
    ScenarioChecker(NET).check_flows(scenario, loads, (flows, np.arange(3)), prices)


@pytest.mark.parametrize(
    ("tampered", "complaint"),
    [
        ({"flows": (6, 17, 0)}, "do not deliver"),
        ({"flows": (6, 17, 1)}, "is down carries"),
        ({"flows": (-6, 30, 0)}, "negative flow"),
        ({"loads": (6, 17, 0)}, "loads are misstated"),
        ({"value": 0.5}, "routing gives"),
        ({"prices": (1, 0, 0)}, "prove only"),
        ({"flows": (0, 0, 0), "unrouted": ["d0"], "value": 0}, "has a path"),
        # Infinite prices would make the demand look cut off.
        ({"flows": (0, 0, 0), "unrouted": ["d0"], "value": 0, "prices": [np.inf] * 3}, "no number"),
    ],
)
def test_tampered_flows_are_rejected(tampered, complaint):
    check_flows()
    with pytest.raises(CheckFailed, match=complaint):
        check_flows(**tampered)


def test_unequal_splitting_is_rejected():
    checker = ScenarioChecker(NET)
    checker.check_equal_split(WITHOUT_L2 | {"value": 1.2}, np.array([12.0, 12, 0]))
    with pytest.raises(CheckFailed, match="misstated"):
        checker.check_equal_split(WITHOUT_L2 | {"value": 0.6}, np.array([6.0, 18, 0]))
    with pytest.raises(CheckFailed, match="unrouted"):
        checker.check_equal_split(WITHOUT_L2 | {"value": 0, "unrouted": ["d0"]}, np.zeros(3))


def test_skipping_a_failure_that_displaces_traffic_is_rejected():
    with pytest.raises(CheckFailed, match="skipped"):
        failures.check_untouched(NET, planner.solve("splittable", NET), WITHOUT_L2["changes"])


def with_first(result, **fields):
    return replace(result, scenarios=[result.scenarios[0] | fields, *result.scenarios[1:]])


@pytest.mark.parametrize(
    "tamper",
    [
        lambda r: replace(r, scenarios=r.scenarios[1:]),
        lambda r: replace(r, value=r.value / 2, bound=r.bound / 2),
        lambda r: replace(r, status="partial"),
        lambda r: replace(r, loads=[replace(e, flow=0, utilisation=0) for e in r.loads]),
        lambda r: replace(r, details=r.details | {"worst_by_link": []}),
        lambda r: replace(r, details=r.details | {"scenarios_not_covered": -1}),
        lambda r: replace(r, details=r.details | {"samples_not_drawn": 1}),
        lambda r: with_first(r, lost=1),
        lambda r: with_first(r, bound=1),
        lambda r: with_first(r, changes=WITHOUT_L2["changes"]),
    ],
)
def test_a_tampered_sweep_is_rejected(tamper):
    with pytest.raises(CheckFailed):
        failures.check(NET, tamper(planner.solve("failures", NET)))


@pytest.mark.parametrize(
    "tamper",
    [
        lambda r: replace(r, upgrades=[], value=0, bound=0),
        lambda r: replace(r, upgrades=[r.upgrades[0] | {"count": 0.5}]),
        lambda r: replace(r, value=4, bound=4),
        lambda r: replace(r, upgrades=[e | {"cost": 1} for e in r.upgrades]),
        lambda r: replace(r, upgrades=[e | {"capacity": 1} for e in r.upgrades]),
        lambda r: replace(r, scenarios=r.scenarios[:-1]),
        lambda r: replace(r, options=r.options | {"max_utilisation": 0.5}),
        lambda r: with_first(r, unrouted=["d0"], lost=24),
    ],
)
def test_a_tampered_plan_is_rejected(tamper):
    with pytest.raises(CheckFailed):
        upgrade.check(NET, tamper(planner.solve("upgrade", NET, survive="link")))


def test_a_false_claim_that_no_plan_exists_is_rejected():
    fixed = replace(NET, links=[replace(link, modules=()) for link in NET.links])
    result = planner.solve("upgrade", fixed, survive="link")
    assert result.status == "infeasible"
    with pytest.raises(CheckFailed, match="may well exist"):
        upgrade.check(NET, result)


@pytest.mark.parametrize(
    ("flows", "routing", "complaint"),
    [
        ((24, 0), "splittable", "does not fit"),
        ((6, 17), "splittable", "falls short"),
        ((6, 18), "unsplittable", "is split"),
    ],
)
def test_paths_must_fit_what_is_bought(flows, routing, complaint):
    checker = upgrade.PlanChecker(NET, {"routing": routing, "max_utilisation": 1}, [], 1.0)
    paths = [Path("d0", ["a", "b"], [f"l{at}"], flow) for at, flow in enumerate(flows) if flow]
    with pytest.raises(CheckFailed, match=complaint):
        checker.check_paths(WITHOUT_L2 | {"value": flows[0] / 10}, np.array([*flows, 0.0]), paths)


@pytest.mark.parametrize("seed", range(4))
def test_any_wrong_entry_of_the_forwarding_tables_is_rejected(seed):
    net = drawn_circuits(seed)
    instance, checker = Instance.of(net), ScenarioChecker(net)
    outages = Outages(instance.graph, instance.demands)
    outages.prepare(Control())
    loads, unrouted = outages.placed(Control())
    value = congestion(loads, instance.graph.capacity)
    scenario = INTACT.record(instance.demands, unrouted, value=value)
    checker.check_equal_split(scenario, loads, outages.tables)
    distance, share = outages.tables
    for table, cell in itertools.product(outages.tables, zip(*share.nonzero(), strict=True)):
        for wrong in (0.99 * table[cell] - 1e-3, 1.01 * table[cell] + 1e-3, np.inf, np.nan):
            right, table[cell] = table[cell], wrong
            with pytest.raises(CheckFailed):
                checker.check_equal_split(scenario, loads, (distance, share))
            table[cell] = right


def test_flow_through_a_no_transit_node_is_rejected():
    chain = network([("a", "b", 9), ("b", "c", 9)], [("a", "c", 9)], direction="directed")
    scenario = {"failed": [], "changes": [], "unrouted": [], "value": 1}
    evidence = (np.array([9.0, 9]), (np.array([[9.0, 9]]), np.arange(2)))
    ScenarioChecker(chain).check_flows(scenario, *evidence)
    with pytest.raises(CheckFailed, match="do not deliver"):
        ScenarioChecker(without_transit(chain, "b")).check_flows(scenario, *evidence)


def test_a_bundle_must_lose_its_share_and_nothing_is_bought_for_a_link_out_of_service():
    bundles = replace(NET, links=[replace(link, members=2) for link in NET.links])
    result = planner.solve("failures", bundles, fail="member")
    shrunk = [replace(load, capacity=0.9 * load.capacity) for load in result.loads]
    with pytest.raises(CheckFailed, match="no scenario leaves"):
        failures.check(bundles, replace(result, loads=shrunk))
    down = replace(NET, links=[replace(link, in_service=False) for link in NET.links])
    with pytest.raises(CheckFailed, match="out of service"):
        upgrade.check(down, planner.solve("upgrade", NET, survive="link"))
