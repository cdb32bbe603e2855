"""Sweeps in chunks, replaying a failure, and applying an upgrade plan."""

import pytest
from pytest import approx

import planner
from planner import Demand, InputError, Refused
from planner.service import StaleVersion, execution
from tests.service.networks import fail, scale, set_capacity, square
from tests.services.fixtures import only_embedded


@pytest.fixture
def three_chunks(monkeypatch):
    monkeypatch.setattr(execution, "count_chunks", lambda *_: 3)


def findings(result):
    return [(each["failed"], approx(each["value"]), each["lost"]) for each in result["scenarios"]]


def test_a_sweep_in_chunks_finds_what_it_does_whole(service, submit, work, three_chunks):
    job = submit("failures")
    work(most=3)
    assert service.jobs.summary(job)["progress"]["note"] == "2 of 3 chunks done"
    assert work() == 2  # the last chunk, and merging
    result = service.results.get(job)
    assert findings(result) == findings(planner.solve("failures", square()).to_document())
    assert (result["verified"], result["value"]) == (True, approx(1.2))


@only_embedded
def test_cancelling_a_sweep_drops_its_chunks(service, submit, work, three_chunks):
    job = submit("failures")
    work(most=2)
    service.jobs.cancel("bob", job)
    assert (work(), service.jobs.get(job)["result"]) == (0, None)


@only_embedded
def test_a_replay_takes_the_sweep_s_routing_version_and_worst_traffic(
    service, core, solved, three_chunks
):
    service.traffic.store("ann", "core", "peak", [Demand("az", "a", "z", 300)])
    sweep = solved("failures", traffic=["default", "peak"], options={"routing": "ecmp"})
    service.topologies.edit("bob", "core", [set_capacity("ab", 1)])
    request = service.planning.replay_request(sweep["id"], ["da"])
    assert (request.problem, request.topology, request.traffic) == ("ecmp", "core@1", ["peak@1"])
    assert request.changes == [fail("da")]
    with pytest.raises(InputError, match="nearest: 'da'"):
        service.planning.replay_request(sweep["id"], ["daa"])


@only_embedded
def test_by_default_the_worst_scenario_is_replayed(service, solved, work):
    sweep = solved("failures", changes=[scale(2)])
    replayed = service.jobs.submit("ann", service.planning.replay_request(sweep["id"]))
    work()
    assert service.jobs.get(replayed["id"])["value"] == approx(sweep["value"]) == 2.4
    assert (sweep["queue"], replayed["queue"]) == ("batch", "what-if")


@only_embedded
def test_an_applied_plan_keeps_its_promise_and_cannot_be_bought_twice(service, solved):
    plan = solved("upgrade", changes=[fail("ab")])
    assert sorted(entry["link"] for entry in plan["result"]["upgrades"]) == ["cd", "da"]
    assert service.planning.apply("bob", plan["id"])["version"] == 2
    capacities = [link.capacity for link in service.topologies.network("core").links]
    assert capacities == [10, 10, 20, 20, 100]
    assert solved(changes=[fail("ab")])["value"] == approx(0.6)
    with pytest.raises(StaleVersion, match="already applied, as core@2"):
        service.planning.apply("bob", plan["id"])
    assert "already applied" in service.planning.apply("bob", plan["id"], 2)["warnings"][0]


@only_embedded
def test_a_plan_from_a_price_list_is_applied(service, solved):
    options = {"prices": "capacity,cost (EUR)\n25,0.5\n"}
    plan = solved("upgrade", options=options, changes=[fail("ab")])
    assert (plan["value"], plan["result"]["units"]["cost"]) == (1, "EUR")
    service.planning.apply("bob", plan["id"])
    capacities = [link.capacity for link in service.topologies.network("core").links]
    assert capacities == [10, 10, 35, 35, 100]


@only_embedded
def test_a_plan_that_rests_on_a_what_if_s_capacity_is_not_applied(service, solved):
    plan = solved("upgrade", changes=[set_capacity("ab", 1)])
    with pytest.raises(Refused, match="set_capacity"):
        service.planning.apply("bob", plan["id"])


@only_embedded
def test_a_replay_tells_a_bundle_from_its_member(service, solved):
    bundle = {"id": "lag", "source": "a", "target": "z", "capacity": 40, "members": 2}
    service.topologies.edit("bob", "core", [{"op": "add_link", "link": bundle}])
    sweep = solved("failures", options={"routing": "ecmp", "fail": ["link", "member"]})
    for kind in ("link", "member"):
        request = service.planning.replay_request(sweep["id"], [f"{kind} lag"])
        assert request.changes == [{"op": f"fail_{kind}", "link": "lag"}]
