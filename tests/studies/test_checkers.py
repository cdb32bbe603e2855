from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.model.errors import CheckFailed
from planner.model.paths import Path
from planner.verify import failures, upgrade
from planner.verify.scenarios import ScenarioChecker
from tests.support.networks import network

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
