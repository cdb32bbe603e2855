"""Demands and paths as the stores hold them."""

import random
import zlib
from dataclasses import replace

import pytest
import sqlalchemy as sa

from planner import Demand, Path
from planner.model.paths import PathTable
from planner.service import every
from planner.storage import routes, tables
from planner.storage.database import insert_many
from tests.service.networks import fail, scale
from tests.services.fixtures import only_embedded

SAME_HASH = ("plumless", "buckeroo")


def store_paths(service, job, paths):
    with service.stores.database.writing() as sql:
        for table, rows in routes.as_rows(job, PathTable.of(paths)).items():
            insert_many(sql, table, rows)


def test_paths_over_many_blocks_come_back_whole_and_by_any_query(service, submit):
    assert zlib.crc32(SAME_HASH[0].encode()) == zlib.crc32(SAME_HASH[1].encode())
    draw, job = random.Random(0), int(submit())
    names, paths = [*SAME_HASH, 'é\n"', *map(str, range(40))], []
    for row in range(700):
        nodes, tags = draw.sample(names, draw.randint(2, 6)), {"group": row % 3 or None}
        paths.append(Path(draw.choice(names), nodes, nodes[1:], draw.random(), **tags))
    store_paths(service, job, paths)
    with service.stores.database.reading() as sql:
        assert list(routes.read(sql, job)) == paths
        for _ in range(60):
            link, demand = (draw.choice([None, None, "unknown", *names[:4]]) for _ in range(2))
            after, most = draw.choice([-1, 127, 300, 698, 699, 2**31 - 1]), draw.choice([1, 5, 200])
            expected = [
                (at, path)
                for at, path in enumerate(paths)
                if at > after and demand in (None, path.demand) and link in (None, *path.links)
            ]
            positions, found = routes.find(sql, job, link, demand, after, most)
            assert list(zip(positions, found, strict=True)) == expected[:most]


@only_embedded
def test_more_names_than_two_bytes_can_number(service, submit):
    nodes = list(map(str, range(2**16 + 1)))
    job, paths = int(submit()), [Path("d", nodes, nodes[1:], 1.0)]
    store_paths(service, job, paths)
    with service.stores.database.reading() as sql:
        assert list(routes.read(sql, job)) == paths


@only_embedded
def test_new_sizes_store_the_demands_no_second_time(service, core):
    service.topologies.edit("bob", "core", [scale(2)])
    service.topologies.edit("bob", "core", [scale(1)])
    assert len(list(every(service.traffic.versions, "core", "default"))) == 2
    with service.stores.database.reading() as sql:
        assert sql.scalar(sa.select(sa.func.count()).select_from(tables.traffic_parts)) == 3
    assert [repr(demand.size) for demand in service.topologies.network("core").demands] == [
        "24",
        "10",
    ]


@only_embedded
def test_a_job_makes_no_object_of_a_demand_or_path(service, core, solved, monkeypatch):
    network = service.topologies.network("core")
    network = replace(network, demands=[*network.demands, Demand("bd", "b", "d", 1)])
    for kind in (Demand, Path):
        monkeypatch.setattr(kind, "__init__", lambda *_, **__: pytest.fail("an object was made"))
    service.topologies.store("ann", "core", network)
    changes = [scale(2), fail("ab"), {"op": "remove_demand", "demand": "bd"}]
    first, second = solved(topology="core@1"), solved(where=["region=eu"], changes=changes)
    assert second["value"] == pytest.approx(2.4)
    assert [m["demand"] for m in service.results.compare(first["id"], second["id"])["moved"]] == [
        "ac"
    ]
    assert len(service.topologies.diff("core@1", "core")["demands"]["added"]) == 1
