from dataclasses import replace

import pytest

import planner
from planner.model.changes import purchases
from planner.model.errors import CheckFailed, Refused
from planner.verify.upgrade import check
from tests.support.networks import drawn_network, network

MODULES = [{"capacity": 10, "cost": 7}]


def triangle(size, **fields):
    return network([("a", "c", 10), ("a", "b", 10), ("b", "c", 10)], [("a", "c", size)], **fields)


def test_a_new_metric_saves_a_module():
    plan = planner.solve("upgrade", triangle(18, modules=MODULES), routing="metrics")
    assert (plan.status, plan.value, len(plan.changes)) == ("optimal", 0, 1)
    assert planner.solve("upgrade", triangle(18, modules=MODULES), routing="ecmp").value == 7
    frozen = planner.solve(
        "upgrade", triangle(18, modules=MODULES), routing="metrics", max_changes=0
    )
    assert (frozen.value, frozen.changes) == (7, [])


def test_metrics_can_do_what_no_purchase_can():
    assert planner.solve("upgrade", triangle(18), routing="ecmp").status == "infeasible"
    assert planner.solve("upgrade", triangle(18), routing="metrics").value == 0
    assert planner.solve("upgrade", triangle(21), routing="metrics").status == "infeasible"


@pytest.mark.parametrize(
    ("seed", "options"), [(0, {}), (1, {"survive": "link"}), (2, {"growth": 0.2, "periods": 2})]
)
def test_routers_keep_a_plan_between_the_ideal_and_todays(seed, options):
    drawn = drawn_network(seed, nodes=7, links=13, demands=20, direction="duplex")
    links = [
        replace(link, capacity=link.capacity * (at < 11), modules=(planner.Module(8, link.cost),))
        for at, link in enumerate(drawn.links)
    ]
    drawn, asked = replace(drawn, links=links), {"max_utilisation": 0.8, "gap": 0.2, **options}
    plan = planner.solve("upgrade", drawn, routing="metrics", **asked)
    assert plan.bound <= plan.value < planner.solve("upgrade", drawn, routing="ecmp", **asked).value
    after = {"changes": [*purchases(plan.upgrades), *plan.changes]}
    assert planner.solve("ecmp", drawn, **after).value <= 0.8 + 1e-6
    if "survive" in options:
        assert planner.solve("failures", drawn, routing="ecmp", **after).value <= 0.8 + 1e-6


def test_the_checker_replays_the_metrics():
    drawn = triangle(18, modules=MODULES)
    plan = planner.solve("upgrade", drawn, routing="metrics")
    with pytest.raises(CheckFailed, match="with its metrics"):
        check(drawn, replace(plan, changes=[]))


@pytest.mark.parametrize("options", [{"max_length": 2}, {"method": "exact"}])
def test_what_it_cannot_honour_is_refused(options):
    with pytest.raises(Refused, match=next(iter(options))):
        planner.solve("upgrade", triangle(18), routing="metrics", **options)
