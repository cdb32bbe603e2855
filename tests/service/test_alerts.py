"""When a schedule speaks, what it says, and how that reaches receivers."""

import itertools
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest
import sqlalchemy as sa
from planner.workers.broker import open_service
from pydantic import SecretStr

import planner
from planner import InputError
from planner.service import JobRequest, StoreUnavailable, every, execution
from planner.service.alerts import Courier
from planner.settings import Settings
from planner.storage import tables
from planner.storage.tables import now
from tests.service.networks import scale, square
from tests.services.fixtures import only_embedded
from tests.services.receiver import SECRET, courier_to, receiver


@pytest.fixture
def tick(service, core, work):
    """Fire the schedule `nightly` once more. It is at 60%, and may reach 80%."""
    service.schedules.add("ann", "nightly", "0 2 * * *", JobRequest("ecmp", "core", threshold=0.8))
    days = itertools.count(2)

    def tick(*changes, run=True):
        if changes:
            service.topologies.edit("bob", "core", list(changes))
        service.schedules.fire_due(now() + timedelta(days=next(days)))
        if run:
            work()
        return service.schedules.get("nightly")["last_job"]

    return tick


def queued(service):
    return [entry["after"] for entry in every(service.audit.find, action="alert.queued")][::-1]


def kinds(service):
    return [message["kind"] for message in queued(service)]


def change_alerts(service, **values):
    with service.stores.database.writing() as sql:
        sql.execute(tables.alerts.update().values(values))


def without_z():
    network = square()
    return replace(network, nodes=network.nodes[:4], links=network.links[:4], demands=())


def test_one_message_as_each_trouble_begins_and_one_as_it_ends(service, tick, monkeypatch):
    tick(), tick(scale(2)), tick()
    with monkeypatch.context() as patch:
        patch.setattr(execution, "run", lambda *_: 1 / 0)
        assert tick()["breached"] and tick()["state"] == "failed"
    tick(scale(0.5)), tick()
    assert kinds(service) == ["breached", "failed", "recovered"]
    breach, failure, recovery = (message["body"] for message in queued(service))
    assert "ecmp on core@2" in breach
    assert "congestion is 120.0%, above the threshold of 80.0%, on ab from a to b" in breach
    assert "ZeroDivisionError" in failure and "0.6" in recovery


@only_embedded
def test_runs_that_keep_outlasting_a_tick_are_one_trouble(service, tick):
    for _ in range(2):
        tick(run=False), tick(run=False), tick()
    assert kinds(service) == ["skipped"] and "still queued" in queued(service)[0]["body"]
    tick()
    assert kinds(service) == ["skipped", "recovered"]


@only_embedded
def test_a_tick_that_an_outage_holds_up_is_told_of_and_made_up_for(service, tick, monkeypatch):
    def down(*_):
        raise StoreUnavailable("Neo4j is down")

    with monkeypatch.context() as patch:
        patch.setattr(service.stores.topologies, "versions", down)
        for _ in range(2):
            with pytest.raises(StoreUnavailable):
                tick()
    assert tick()["state"] == "succeeded"
    assert kinds(service) == ["skipped", "recovered"]
    assert "Neo4j is down" in queued(service)[0]["body"]


@only_embedded
def test_traffic_whose_site_has_left_is_a_breach_but_not_that_outside_a_subgraph(
    service, tick, solved
):
    assert solved(where=["region=eu"], threshold=1)["breached"] is False
    service.topologies.store("ann", "core", replace(square(), demands=()))
    assert solved(where=["region=eu"], threshold=1)["breached"] is False
    service.topologies.store("ann", "core", without_z())
    for job in (tick(), solved(where=["region=eu"], threshold=1)):
        (reason,) = job["breach_reasons"]
        assert job["breached"] and "1 demand left out (dz), 5 in all" in reason


@only_embedded
def test_a_sweep_names_the_failure_that_breaches(solved):
    excess, loss = solved("failures", options={"routing": "ecmp"}, threshold=1)["breach_reasons"]
    assert "120.0%" in excess and "in the failure of" in excess
    assert loss == "no path for 1 demand (dz) in the failure of dz"


@only_embedded
def test_too_little_room_to_grow_is_a_breach(service, solved):
    service.topologies.store("ann", "core", square())
    asked = {"options": {"objective": "concurrent"}}
    assert not solved("splittable", **asked, threshold=1.5)["breached"]
    (reason,) = solved("splittable", **asked, threshold=2)["breach_reasons"]
    assert reason == "the multiple that fits is 1.666667, below the threshold of 2"


@only_embedded
def test_a_limit_of_80_is_doubted_where_it_is_a_utilisation(service, solved):
    (warning,) = solved(threshold=80)["result"]["warnings"]
    assert "was 80% meant?" in warning
    request = JobRequest("ecmp", "core", threshold=80)
    assert service.schedules.add("ann", "s", "0 2 * * *", request)["warnings"] == [warning]
    assert not solved(threshold=80, options={"objective": "throughput"})["result"]["warnings"]
    assert "was 80% meant?" in planner.solve("upgrade", square(), max_utilisation=80).warnings[0]


@only_embedded
def test_fail_on_breach_exits_with_3(core, planner_commands):
    words = ("submit", "ecmp", "core", "--fail-on-breach")
    assert "needs --wait" in planner_commands.run(*words, status=2).stderr
    assert planner_commands.json(*words, "--wait", "--threshold=50%", status=3)["breached"]


def test_a_receiver_that_refuses_is_tried_ever_later_and_holds_up_no_other(service, tick, caplog):
    tick(scale(2)), tick(scale(0.5))
    with receiver(refusals=3) as shy, receiver() as willing:
        courier = courier_to(service, shy, willing)
        pauses = []
        for _ in range(4):
            for name in [*courier.receivers] * 2:
                courier.deliver(name)
            assert len(willing.heard) == 2
            with service.stores.database.reading() as sql:
                latest = sql.scalar(sa.select(sa.func.max(tables.alerts.c.due_at)))
            pauses.append(latest and latest - now().timestamp())
            change_alerts(service, due_at=0)
    assert pauses[2] > 2 >= pauses[1] and pauses[0] <= 1 and pauses[3] is None
    assert [message["type"] for message in shy.heard] == ["failure", "success"]
    assert shy.heard[0]["message"].endswith("\nhttp://127.0.0.1:8000/jobs/1")
    assert len(list(every(service.audit.find, action="alert.sent"))) == 4
    assert "refused" in caplog.text
    assert SECRET not in caplog.text + str(list(every(service.audit.find)))


@only_embedded
def test_alerts_outlast_a_restore_and_are_given_up_visibly(service, tick, tmp_path):
    tick(scale(2))
    service.upkeep.back_up(tmp_path / "backup")
    with closing(open_service(Settings(home=tmp_path / "new"))) as new, receiver(9) as dead:
        new.upkeep.restore("ann", tmp_path / "backup")
        courier = courier_to(new, dead)
        courier.deliver("1 (json)")
        courier.abandon_old()
        assert new.health.report(with_figures=True).figures["alerts"] == 1
        change_alerts(new, queued_at=0)
        courier.abandon_old()
        assert new.audit.find(limit=1)["items"][0]["action"] == "alert.abandoned"
        assert new.health.report(with_figures=True).figures["alerts"] == 0


@only_embedded
def test_a_bad_url_is_refused_without_being_shown(service, caplog):
    urls = SecretStr(f"json://127.0.0.1:1/ nosuch://me:{SECRET}@127.0.0.1")
    with pytest.raises(InputError, match="URL number 2") as refusal:
        Courier(service.stores, service.settings.model_copy(update={"notify_urls": urls}))
    assert SECRET not in str(refusal.value) + caplog.text
