import json
import random
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

import planner
from planner import InputError
from planner.service import Conflict, JobRequest, NotFound, StoreUnavailable, every
from tests.service.networks import set_capacity
from tests.services.fixtures import only_embedded

HEADER = "source,target,capacity\n"
RING = HEADER + "a,b,10\nb,c,10\nc,d,10\nd,a,10\n"
TRAFFIC = "source,target,size\na,c,12\nb,d,2\n"


def ring(count):
    return HEADER + "".join(f"n{at},n{(at + 1) % count},10\n" for at in range(count))


def test_a_version_only_for_a_change_with_the_difference_audited(live, service):
    live.follow(links=RING, traffic=TRAFFIC)
    assert [(s["version"], s["changed"]) for s in (live.sync(), live.sync())] == [
        (1, True),
        (1, False),
    ]
    spans = len(service.stores.topologies.spans("net"))
    assert live.sync(links=RING.replace("b,c,10", "b,c,40"))["version"] == 2
    assert len(service.stores.topologies.spans("net")) == spans + 1
    entry, _ = every(service.audit.find, action="topology.synced")
    (was,), (now,) = (entry[side]["records"]["links"] for side in ("before", "after"))
    assert (was["id"], was["capacity"], now["capacity"]) == ("b-c", 10, 40)
    assert live.sync(traffic=TRAFFIC.replace("12", "13"))["traffic"]["version"] == 2
    assert service.audit.verify()["intact"]


@only_embedded
def test_rows_in_any_order_and_either_way_round_are_no_change(live):
    rows = [("a", "b", 10, 1), ("a", "b", 40, 2), ("a", "b", 10, 3), ("b", "c", 5, 1)]
    demands = ["a,c,1\n", "a,c,2\n", "c,a,3\n"]
    draw = random.Random(1)
    live.follow({"direction": "duplex"}, links="", traffic="")
    for turn in range(8):
        lines = [",".join([*draw.sample((s, t), 2), str(c), str(m)]) for s, t, c, m in rows]
        links = "\n".join(["source,target,capacity,metric", *draw.sample(lines, 4), ""])
        traffic = "source,target,size\n" + "".join(draw.sample(demands, 3))
        assert live.sync(links=links, traffic=traffic)["changed"] == (turn == 0)


@only_embedded
def test_parallel_links_keep_their_ids(live):
    live.follow(links=HEADER + "a,b,10\na,b,40\nb,c,1\n")
    live.sync()
    live.sync(links=HEADER + "a,b,40\na,b,100\nb,c,1\n")
    assert live.links() == {"a-b": 100, "a-b-2": 40, "b-c": 1}
    live.sync(links=HEADER + "a,b,40\nb,c,1\n")
    assert live.links() == {"a-b-2": 40, "b-c": 1}
    ports = "source,target,capacity,source_interface\n"
    live.sync(links=ports + "a,b,40,et0\na,b,100,et1\nb,c,1,et0\n")
    live.sync(links=ports + "a,b,40,et1\na,b,100,et0\nb,c,1,et0\n")
    assert live.links() == {"a-b": 40, "a-b-2": 100, "b-c": 1}


@only_embedded
def test_edits_survive_and_are_named_while_the_sources_differ(live, service):
    live.follow(links=RING, traffic=TRAFFIC)
    live.sync()
    live.edit(
        set_capacity("a-b", 100),
        {"op": "set_metric", "link": "b-c", "metric": 7, "from": "c"},
        {"op": "add_srlg", "srlg": "duct", "links": ["b-c"]},
        {"op": "add_link", "link": {"source": "a", "target": "c", "capacity": 400}},
        {"op": "remove_link", "link": "c-d"},
        {"op": "add_demand", "demand": {"id": "new", "source": "b", "target": "a", "size": 1}},
    )
    assert not live.sync()["changed"]
    synced = live.sync(links=RING.replace(",10", ",20"), traffic=TRAFFIC.replace("12", "15"))
    assert live.links() == {"a-b": 100, "b-c": 20, "d-a": 20, "a-c": 400}
    assert (live.links("reverse")["b-c"], live.links("srlgs")["b-c"]) == ({"metric": 7}, ("duct",))
    assert live.sizes() == {"d1": 15, "d2": 2, "new": 1}
    assert "link 'a-b' has capacity 100, not 20" in synced["warnings"][-1]

    built = RING.replace("a,b,10", "a,b,100") + "c,a,400\n"
    assert "a-b" not in live.sync(links=built)["warnings"][-1]
    live.sync(links=RING)  # they were no edits any more
    assert live.links() == {"a-b": 10, "b-c": 10, "d-a": 10}
    live.sync(drop_edits=True)
    assert not live.links("srlgs")["b-c"] and "c-d" in live.links() and "new" not in live.sizes()


@only_embedded
def test_a_link_that_goes_takes_its_edits_and_brings_them_back(live):
    live.follow(links=RING)
    live.sync()
    tunnel = {"id": "t", "source": "a", "target": "b", "links": ["a-b"]}
    live.edit(set_capacity("a-b", 100), {"op": "add_tunnel", "tunnel": tunnel})
    gone = live.sync(links=RING.replace("a,b,10\n", ""))
    assert "a-b" not in live.links() and "tunnel 't'" in gone["warnings"][-1]
    assert not live.sync()["changed"]
    live.sync(links=RING)
    assert live.links()["a-b"] == 100 and live.network().tunnels[0].id == "t"


@only_embedded
def test_an_imported_topology_keeps_its_ids_and_what_no_source_gives(live, service):
    live.write("old.csv", "id,source,target,capacity,srlgs\nx,a,b,10G,duct\ny,b,c,40G,\n")
    service.topologies.store("ann", "net", planner.read(live.folder / "old.csv"))
    live.edit(set_capacity("y", 50))
    live.follow(links="source,target,metric\nb,a,5\nb,c,6\n")
    for metric in (6, 7):
        live.sync(links=f"source,target,metric\nb,a,5\nb,c,{metric}\n")
        assert (live.links(), live.links("metric")) == ({"x": 10, "y": 50}, {"x": 5, "y": metric})
        assert live.links("srlgs")["x"] == ("duct",)
    with pytest.raises(InputError, match=r"no source gives the capacity of 1 link \('a-c'\)"):
        live.sync(links="source,target,metric\nb,a,5\nb,c,6\na,c,1\n")


@only_embedded
def test_a_source_in_another_unit_is_converted(live, service):
    live.write("old.csv", "source,target,capacity (Mbit/s)\na,b,500\n")
    service.topologies.store("ann", "net", planner.read(live.folder / "old.csv", unit="Mbit/s"))
    live.follow(links=HEADER + "a,b,10G\n")
    live.sync()
    assert (live.links(), live.network().attributes["unit"]) == ({"a-b": 10_000}, "Mbit/s")


@only_embedded
def test_scaled_traffic_stays_scaled_as_the_series_moves_on(live):
    def series(*sizes):
        demand = {"source": "a", "target": "c", "sizes": [size for _, size in sizes]}
        return json.dumps({"times": [f"day {day}" for day, _ in sizes], "demands": [demand]})

    live.follow(links=RING, traffic=series((1, 4), (2, 6)))
    live.sync()
    live.edit({"op": "scale_demands", "factor": 2})
    assert not live.sync()["changed"]
    live.sync(traffic=series((2, 6), (3, 7)))
    assert live.network().demands[0].sizes == (12, 14)


@only_embedded
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "cannot be read"),
        ("", "empty"),
        (HEADER, "no nodes, links or demands"),
        (ring(12), "gives 12 links where there were 20"),
        (ring(20)[:-2], "cut short"),
    ],
)
def test_a_doubtful_source_stores_nothing_and_the_run_is_a_breach(live, service, work, text, cause):
    live.follow(links=ring(20))
    live.sync()
    (live.folder / "links.csv").unlink() if text is None else live.write("links.csv", text)
    with pytest.raises(InputError, match=cause):
        live.sync()
    request = JobRequest("splittable", "net", {"source": "n0", "target": "n1", "size": 1})
    job = service.jobs.submit("ann", request, fresh=True)
    work()
    job = service.jobs.get(job["id"])
    assert (job["version"], job["breached"]) == (1, True)
    assert "old, as a sync failed" in job["breach_reasons"][0]
    assert any(cause in warning for warning in job["result"]["warnings"])
    assert cause in service.sources.of("net")[0]["error"]
    assert len(list(every(service.audit.find, action="source.failed"))) == 1
    assert not live.sync(links=ring(20))["changed"]
    assert service.sources.of("net")[0]["error"] is None


@only_embedded
def test_force_takes_a_smaller_source_and_keeps_what_a_failed_one_gave(live, service):
    live.follow(links=ring(20))
    live.follow(risks="source,target,srlgs\nn0,n1,duct\n")
    live.sync()
    (live.folder / "risks.csv").unlink()
    assert live.sync(force=True, links=ring(5))["links"] == 5
    assert live.links("srlgs")["n0-n1"] == ("duct",)
    assert [bool(source["error"]) for source in service.sources.of("net")] == [False, True]


@only_embedded
def test_a_sync_that_broke_off_leaves_no_false_edits(live, service, monkeypatch):
    def broken(*_):
        raise StoreUnavailable("down")

    live.follow(links=RING)
    live.sync()
    with monkeypatch.context() as patch, pytest.raises(StoreUnavailable):
        patch.setattr(service.stores.topologies, "write", broken)
        live.sync(links=RING.replace("a,b,10", "a,b,20"))
    live.edit(set_capacity("b-c", 1))
    live.sync(links=RING.replace("a,b,10", "a,b,30"))
    assert live.links() == {"a-b": 30, "b-c": 1, "c-d": 10, "d-a": 10}


def test_syncs_at_once_store_one_version(live):
    live.follow(links=RING)
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda _: live.sync(), range(3)))
    assert sorted((s["version"], s["changed"]) for s in found) == [
        (1, False),
        (1, False),
        (1, True),
    ]


@only_embedded
def test_what_is_no_source_is_refused(live, service):
    live.follow(links=RING)
    for address, fault in (
        ("netbox:https://ann:hunter2@box/", "secrets"),
        ("prometheus:https://box/?token=hunter2", "secrets"),
        ("prometheus:https://box/?key=hunter2", "unknown setting 'key'"),
        ("netbox:ann:hunter2@box", "no user or password"),
        ("netbox:https://ann:hunter2?@box", "expected a URL"),
        ("netbox:https://box?tags=core", "nearest: 'tag'"),
        ("netbx:https://box/", "no such file"),
    ):
        with pytest.raises(InputError, match=fault) as caught:
            service.sources.add("ann", "net", [address], {})
        assert "hunter2" not in str(caught.value)
    with pytest.raises(Conflict):
        live.follow(links=RING)
    live.sync()
    service.sources.remove("ann", "net", [])
    with pytest.raises(NotFound, match="no sources"):
        live.sync()
    with pytest.raises(InputError, match="needs a topology that has sources"):
        service.jobs.submit("ann", JobRequest("ecmp", "net"), fresh=True)


@only_embedded
def test_a_renamed_router_and_lan_keep_their_ids(live):
    def named(router, lan):
        nodes = f"id,router_id,lan\n{router},192.0.2.1,\nb,192.0.2.2,\nc,192.0.2.3,\n{lan},,yes\n"
        links = HEADER + "".join(f"{name},{lan},10\n" for name in (router, "b", "c"))
        return {"nodes": nodes, "links": links, "traffic": f"source,target,size\n{router},c,1\n"}

    live.follow(**named("a", "b.02"))
    live.sync()
    before = live.network()
    assert "'new' is 'a'" in live.sync(**named("new", "c.05"))["warnings"][0]
    assert (live.network().links, live.network().demands) == (before.links, before.demands)
    assert live.network().nodes[0].attributes["hostname"] == "new"


@only_embedded
@pytest.mark.parametrize("seed", range(3))
def test_through_any_changes_the_store_is_the_source_and_each_circuit_keeps_its_id(live, seed):
    draw, ids = random.Random(seed), {}
    circuits = {f"c{n}": [*draw.sample("abcd", 2), 10, 1, 2] for n in range(12)}
    live.follow({"direction": "duplex"}, links="")
    for turn in range(8):
        circuits[draw.choice(list(circuits))][draw.randrange(2, 5)] = draw.randrange(1, 50)
        up = draw.sample(list(circuits), 11 if turn else 12)
        rows = ["source,target,capacity,metric,reverse_metric,ref"]
        for name in up:
            a, b, capacity, there, back = circuits[name]
            row = draw.choice([(a, b, capacity, there, back), (b, a, capacity, back, there)])
            rows.append(",".join(map(str, (*row, name))))
        live.sync(links="\n".join(rows) + "\n")
        stored = {link.attributes["ref"]: link for link in live.network().links}
        assert sorted(stored) == sorted(up)
        for name, link in stored.items():
            a, _, capacity, *metrics = circuits[name]
            ways = [link.metric, link.backward("metric")][:: 1 if link.source == a else -1]
            assert (link.capacity, ways) == (capacity, metrics)
            assert ids.setdefault(name, link.id) == link.id


@only_embedded
@pytest.mark.parametrize(
    ("traffic", "is_apart"),
    [
        (TRAFFIC + "e,b,1\n", False),
        (TRAFFIC + "e,b,1\n", True),
        (",b,c,d\na,,12,\nb,,,2\ne,1,,\n", True),
    ],
)
def test_a_site_that_leaves_syncs_and_its_traffic_is_a_breach(
    live, service, work, traffic, is_apart
):
    def reasons():
        job = service.jobs.submit("ann", JobRequest("ecmp", "net"), fresh=True)
        work()
        return " ".join(service.jobs.get(job["id"])["breach_reasons"])

    files = {"links": RING + "a,e,10\n", "traffic": traffic}
    for batch in [{name: files[name]} for name in files] if is_apart else [files]:
        live.follow(**batch)
    live.sync()
    assert "left out 1 demand" in live.sync(links=RING)["warnings"][-1]
    assert len(live.network().nodes) == 4 and not live.sync()["changed"]
    assert "no longer in the topology" in reasons()
    live.edit({"op": "scale_demands", "factor": 2, "source": "b"})
    live.write("traffic.csv", traffic.replace("12", "13"))
    assert "no longer in the topology" in reasons()
    with pytest.raises(InputError, match="unknown node 'f'"):
        live.sync(traffic=traffic.replace("\ne,", "\nf,"))
    live.sync(**files)
    assert not reasons() and live.sizes() == {"d1": 12, "d2": 4, "d3": 1}


@only_embedded
def test_a_node_that_the_planner_removed_takes_its_traffic_along(live, service):
    live.follow(links=RING, traffic=TRAFFIC)
    live.sync()
    live.edit({"op": "remove_node", "node": "d"})
    live.sync(traffic=TRAFFIC + "d,a,5\nb,a,1\n")
    stored = service.traffic.versions("net", "default")["items"][0]
    assert stored["demands"] == len(live.sizes()) == 2


@only_embedded
def test_scaled_traffic_follows_its_source(live):
    live.follow(links=RING, traffic=TRAFFIC)
    live.sync()
    live.edit({"op": "scale_demands", "factor": 1.5})
    live.sync(traffic=TRAFFIC.replace("12", "30"))
    assert live.sizes() == {"d1": 45, "d2": 3} and not live.sync()["changed"]


@only_embedded
def test_what_the_planner_added_stays_when_a_source_takes_its_id(live):
    links = f"id,{HEADER}L1,a,b,10\nL2,b,c,10\nL3,c,d,10\n"
    live.follow(links=links, traffic=TRAFFIC)
    live.sync()
    live.edit(
        {"op": "add_link", "link": {"id": "L4", "source": "a", "target": "c", "capacity": 400}},
        {"op": "add_demand", "demand": {"id": "d3", "source": "b", "target": "a", "size": 7}},
        {"op": "add_demand", "demand": {"id": "new", "source": "d", "target": "c", "size": 8}},
    )
    synced = live.sync(links=links + "L4,d,a,20\n", traffic=TRAFFIC + "c,a,1\nc,b,5\n")
    assert "an edit gave the id 'L4' to a link elsewhere; both are kept" in synced["warnings"]
    assert sorted(live.links().values()) == [10, 10, 10, 20, 400] and live.links()["L4"] == 400
    assert live.sizes() == {"d1": 12, "d2": 2, "d3": 1, "d4": 5, "d3-2": 7, "new": 8}
    assert not live.sync()["changed"]


@only_embedded
def test_a_later_workbook_gives_its_price_list(live, service, tmp_path):
    live.follow(links=RING)
    book = openpyxl.Workbook()
    for title, text in {"Traffic": TRAFFIC, "Prices": "name,capacity,cost\nwave,10,7"}.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path := str(tmp_path / "book.xlsx"))
    service.sources.add("ann", "net", [path], {})
    live.sync()
    assert "wave,10,7" in live.network().attributes["price_list"]


@only_embedded
def test_ids_that_count_rows_do_not_carry_an_edit_to_another_link(live):
    def numbered(*rows):
        return f"id,{HEADER}" + "".join(f"{n},{row}\n" for n, row in enumerate(rows, 1))

    live.follow(links=numbered("a,b,10", "b,c,20", "c,a,30"))
    live.sync()
    live.edit(set_capacity("1", 99))
    assert not live.sync(links=numbered("c,a,30", "a,b,10", "b,c,20"))["changed"]
    live.sync(links=numbered("a,b,10", "c,a,30"))
    assert live.links() == {"1": 99, "3": 30}
    live.sync(links=numbered("a,d,10", "b,c,20", "c,a,30"))  # a circuit that was moved
    assert live.links("target")["1"] == "d"
