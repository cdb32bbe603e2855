"""Tunnels in the stores, and the routes of results that follow them."""

from functools import partial

import pytest

from planner import InputError, Refused
from planner.service import every
from planner.storage.errors import NotFound
from tests.service.networks import fail, set_capacity

ROUND = {"id": "round", "source": "a", "target": "c", "waypoints": ["d"]}
OUT = {"id": "out", "source": "d", "target": "z", "links": ["dz"]}
ADD = [{"op": "add_tunnel", "tunnel": tunnel} for tunnel in (ROUND, OUT)]


def test_tunnels_are_stored_selected_compared_and_removed(service, core):
    topologies = service.topologies
    topologies.edit("ann", "core", ADD)
    assert [tunnel.id for tunnel in topologies.network("core").tunnels] == ["round", "out"]
    assert topologies.diff("core@1", "core")["tunnels"]["added"] == [ROUND, OUT]
    part = topologies.network("core", where=["region=eu"])
    assert [tunnel.id for tunnel in part.tunnels] == ["round"] and not part.attributes
    edited = topologies.edit("ann", "core", [{"op": "remove_link", "link": "dz"}])
    assert "also removed 1 tunnel: 'out'" in edited["warnings"][0]
    assert topologies.diff("core@2", "core")["tunnels"]["removed"] == [OUT]


def test_ecmp_routes_by_link_demand_and_pair(service, solved):
    job = solved("ecmp")["id"]
    routes = partial(service.results.routes, job)
    assert [(p["nodes"], p["flow"], p["share"]) for p in routes(demand="ac")["items"]] == [
        (["a", "b", "c"], 6, 0.5),
        (["a", "d", "c"], 6, 0.5),
    ]
    assert routes(source="a", target="c") == routes(demand="ac")
    assert [path["nodes"] for path in routes(link="cd")["items"]] == [["a", "d", "c"]]
    assert [(d["demand"], d["flow"]) for d in service.results.demands_over(job, "ab")] == [
        ("ac", 6)
    ]
    idle = routes(source="b", target="z")["items"]
    assert [(path["demand"], path["flow"], path["metric"]) for path in idle] == [("", 0, 3)] * 2

    pages, cursor = [], None
    while cursor or not pages:
        pages.append(routes(cursor=cursor, limit=1))
        cursor = pages[-1]["next"]
    assert [page["items"] for page in pages] == [[path] for path in every(routes)]
    assert len(pages) == 3


def test_routes_follow_a_what_if_s_tunnels_and_failures(service, solved):
    job = solved("ecmp", changes=[*ADD, fail("dz")])
    assert [state["reason"] for state in job["result"]["tunnels"]] == [None, "link dz is down"]
    spread = service.results.spread(job["id"], "ac")
    assert spread["tunnels"] == [{"tunnel": "round", "share": 1, "flow": 12}]
    assert [entry["link"] for entry in spread["links"]] == ["da", "cd"]
    assert service.results.spread(job["id"], "dz")["path_count"] == 0


def test_a_pair_s_routes_in_any_result(service, solved):
    job = solved()["id"]
    routes = partial(service.results.routes, job)
    assert routes(source="a", target="c") == routes(demand="ac") and routes(demand="ac")["items"]
    assert not routes(source="c", target="a")["items"]
    with pytest.raises(NotFound, match="unknown node 'q'"):
        routes(source="a", target="q")
    with pytest.raises(InputError, match="both ends"):
        routes(source="a")
    with pytest.raises(Refused, match="no ECMP routing"):
        service.results.spread(job, "ac")


def test_routes_are_those_after_a_result_s_changes(service, solved):
    job = solved("segment-routing", changes=[set_capacity("ab", 1)])
    paths = service.results.routes(job["id"], demand="ac")["items"]
    assert [(path["nodes"], len(path["tunnels"])) for path in paths] == [(["a", "d", "c"], 1)]
