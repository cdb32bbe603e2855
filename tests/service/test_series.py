"""A traffic series in the stores."""

from dataclasses import replace

from planner import Demand
from planner.model.columns import amended
from planner.model.demands import DemandTable
from planner.storage import traffic
from planner.storage.demand_columns import packed
from tests.service.networks import scale, square
from tests.services.fixtures import only_embedded

pytestmark = only_embedded

TIMES = ("night", "noon")


def series(network):
    return network.times, network.demand_table.sizes.tolist()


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
