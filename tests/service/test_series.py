"""A traffic series in the stores."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import sqlalchemy as sa

from planner import Demand, InputError
from planner.formats import read_uploads
from planner.model.columns import amended
from planner.model.demands import DemandTable
from planner.storage import traffic
from planner.storage.demand_columns import packed
from planner.storage.tables import traffic_parts
from tests.service.networks import day, scale, square
from tests.services.fixtures import only_embedded

TIMES = ("night", "noon")


def series(network):
    return network.times, network.demand_table.sizes.tolist()


@only_embedded
def test_a_series_is_stored_scaled_selected_and_routed_at_its_worst(service, solved):
    demands = [
        Demand("ac", "a", "c", None, sizes=(12, 4)),
        Demand("dz", "d", "z", 200, sizes=(0, 200)),
    ]
    topologies = service.topologies
    topologies.store("ann", "core", replace(square(), demands=demands, times=TIMES))
    topologies.edit("ann", "core", [scale(2)])
    assert series(topologies.network("core")) == (TIMES, [[24, 8], [0, 400]])
    assert series(topologies.network("core", where=["region=eu"])) == (TIMES, [[24, 8]])
    assert len(topologies.diff("core@2", "core")["demands"]["changed"]) == 2
    job = solved("ecmp")
    assert (job["result"]["time"], job["value"]) == ("noon", 4)
    assert [path["flow"] for path in service.results.routes(job["id"], demand="ac")["items"]] == [
        4,
        4,
    ]


@only_embedded
def test_a_series_that_was_stored_as_extra_fields_survives_an_edit(service):
    bare = amended(square(), demands=(), attributes={"times": list(TIMES)})
    service.topologies.store("ann", "old", bare)
    demand = Demand("ac", "a", "c", 12, attributes={"sizes": [12, 4]})
    with service.stores.database.writing() as sql:
        traffic.add(sql, "ann", "old", 1, traffic.DEFAULT, packed(DemandTable.of([demand])), [])
    for changes in ([{"op": "remove_node", "node": "z"}], [scale(1.5)], [scale(2)]):
        service.topologies.edit("ann", "old", changes)
    network = service.topologies.network("old")
    assert series(network) == (TIMES, [[36, 12]]) and not network.attributes


def test_appending_a_day_stores_only_that_day(service):
    service.topologies.store("ann", "core", square())

    def append(number, *rows, name="week"):
        network = read_uploads(day(number, rows), service.traffic.bare_topology("core"))
        stored = service.traffic.append("ann", "core", name, network)
        with service.stores.database.reading() as sql:
            return stored, sql.scalar(sa.select(sa.func.count()).select_from(traffic_parts))

    append(1, "a,c,1.25", "b,d,2")
    _, parts = append(3, "b,d,4", f"a,c,{1 / 3}")
    stored, more = append(2, "c,a,5", "a,c,6")
    assert more == parts + 3  # who sends, their peaks, and the day
    assert (stored["version"], stored["times"], len(stored["warnings"])) == (3, 6, 3)
    assert "replaced 2 stored times" in append(2, "c,a,5", "a,c,7")[0]["warnings"][0]
    week = service.topologies.network("core", "week")
    assert [(x.source, x.sizes[::2]) for x in week.demands] == [
        ("a", (1.25, 7, 1 / 3)),
        ("b", (2, 0, 4)),
        ("c", (0, 5, 0)),
    ]
    assert len(service.topologies.network("core", "week@2").times) == 4
    with pytest.raises(InputError, match="no times to append to"):
        append(1, "a,c,1", name="default")


def test_concurrent_appends_lose_no_day(service):
    service.topologies.store("ann", "core", square())
    bare = service.traffic.bare_topology("core")
    days = [read_uploads(day(number, ["a,c,1"]), bare) for number in range(1, 7)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda each: service.traffic.append("ann", "core", "week", each), days))
    assert len(service.topologies.network("core", "week").times) == 12


@only_embedded
def test_jobs_at_one_time_and_their_replay(service, solved):
    service.topologies.store("ann", "core", square())
    bare = service.traffic.bare_topology("core")
    for number in (1, 2):
        week = read_uploads(day(number, [f"a,c,{number}"]), bare)
        service.traffic.append("ann", "core", "week", week)
    quiet = solved("ecmp", traffic=["week"], options={"at": "2026-03-01 11:00"})
    assert sum(path["flow"] for path in service.results.routes(quiet["id"])["items"]) == 1
    sweep = solved("failures", traffic=["week"])
    assert service.planning.replay_request(sweep["id"]).options["at"] == "2026-03-02T10:00:00Z"
