import json
import time
from contextlib import suppress

import pytest

import planner
from tests.services.fixtures import only_embedded
from tests.services.netbox import TOKEN, Replay


@pytest.fixture
def netbox(monkeypatch):
    monkeypatch.setenv("PLANNER_NETBOX_TOKEN", TOKEN)
    with Replay() as replay:
        yield replay


@pytest.fixture
def addressed(monkeypatch):
    monkeypatch.setenv("PLANNER_NETBOX_TOKEN", TOKEN)
    with Replay("addressed") as replay:
        yield replay


def read(netbox, query="tag=backbone"):
    return planner.read(f"netbox:{netbox.url}/?{query}")


def refusal(netbox, query=""):
    with pytest.raises(planner.InputError) as caught:
        read(netbox, query)
    assert "s3cret" not in str(caught.value)
    return str(caught.value)


def by_port(network):
    return {(link.source, link.source_interface): link for link in network.links}


def test_the_backbone_reads_as_it_was_entered(netbox):
    network = read(netbox)
    links = by_port(network)
    assert {at: (k.target, k.capacity, k.in_service) for at, k in links.items()} == {
        ("fra1", "ae0"): ("fra2", 200, True),
        ("fra1", "xe-0/1/0"): ("fra2", 10, True),  # through two panels
        ("fra1", "et-0/0/3"): ("fra2", 100, False),  # a planned cable
        ("fra1", "et-0/0/4"): ("fra2", 100, False),  # a disabled port
        ("ams1", "et-0/0/0"): ("fra1", 40, True),  # the committed rate
        ("ams1", "et-0/0/1"): ("par1", 100, False),  # a planned circuit
        ("fra2", "et-0/0/2"): ("par1", 40, True),  # the port's speed
        ("ams1", "xe-0/1/0"): ("Cloud", 1, True),
        ("zrh1", "xe-0/1/0"): ("Cloud", 1, True),
        ("par1", None): ("zrh1", 2, True),  # each end sends at its upstream speed
    }
    assert links["fra1", "ae0"].members == 2
    assert {k.id: (k.srlgs, k.length) for k in network.links if k.srlgs} == {
        "FRA-AMS": (("rhine-duct",), 365),
        "FRA-PAR": (("rhine-duct",), 482.8032),
    }
    places = {node.id: (node.x, node.y) for node in network.nodes}
    assert (len(places), places["ams1"], places["zrh1"]) == (6, (4.9, 52.37), (None, None))
    assert "PAR-ZRH-uncabled" in network.warnings[0]


def test_the_order_of_rows_does_not_matter(netbox):
    before = read(netbox)
    for entries in netbox.lists.values():
        entries.reverse()
    assert read(netbox).links == before.links


def test_what_is_down_carries_nothing(netbox):
    netbox.entry("interfaces", 1621)["enabled"] = False
    netbox.entry("devices", 110)["status"]["value"] = "planned"
    links = by_port(read(netbox))
    assert (links["fra1", "ae0"].capacity, links["fra1", "ae0"].members) == (100, 1)
    assert not links["fra2", "et-0/0/2"].in_service
    netbox.entry("interfaces", 1620)["enabled"] = False
    assert not by_port(read(netbox))["fra1", "ae0"].in_service


def test_filters_choose_devices_and_a_misspelt_one_is_an_error(netbox):
    assert {node.id for node in read(netbox, "site=fra&role=bb-router").nodes} == {"fra1", "fra2"}
    assert "site=fra&role=bb-router" in netbox.requests[0]
    assert "unknown setting 'rol' (nearest: 'role'" in refusal(netbox, "rol=router")
    assert "unknown site 'frq'" in refusal(netbox, "site=ams&site=frq")


def test_addresses_and_circuits_behind_panels_and_in_bundles(addressed):
    assert [
        (k.id, k.capacity, k.members, k.srlgs, k.attributes["source_address"])
        for k in read(addressed).links
    ] == [
        ("lon1-lon2", 200, 2, (), "198.51.100.0"),  # on unit 0, after an IPv6 address
        ("LON-MAD", 60, 1, ("biscay",), "198.51.100.2"),  # beside a deprecated and a secondary one
        ("lon2-rom1", 20, 2, ("biscay",), "198.51.100.4"),
        ("MAD-ROM-5", 10, 1, (), "198.51.100.6"),
        ("MAD-ROM-6", 20, 1, (), "172.16.0.0"),  # the first of two VLANs
    ]


@only_embedded
def test_it_gives_capacities_and_names_to_what_the_routers_list(addressed, service, tmp_path):
    def lsp(own, far, last):
        text = f"0000.0000.000{own}.00-00 0x01 0x01 9 0/0/0\nRouter ID: 192.0.2.{own}\n"
        return text + "".join(
            f"Metric: {n} IS-Extended 0000.0000.000{far}.00\n"
            f"Interface IP Address: 198.51.100.{n + last}\n"
            for n in (8, 6)
        )

    dump, traffic = tmp_path / "dump.txt", tmp_path / "traffic.csv"
    dump.write_text("IS-IS 1 (Level-2) Link State Database\n" + lsp(3, 4, 0) + lsp(4, 3, 1))
    traffic.write_text("source,target,size\nmad1,ROM1,3G\n")
    service.sources.add("ann", "net", [str(dump), f"netbox:{addressed.url}", str(traffic)], {})
    assert [service.syncing.sync("ann", "net")["changed"] for _ in range(2)] == [True, False]
    network = service.topologies.network("net")
    assert "read 'mad1' as '192.0.2.3'" in " ".join(network.warnings)
    found = {k.metric: (k.capacity, k.target_interface) for k in network.links}
    assert found == {6: (10, "et-0/0/5"), 8: (20, "et-0/0/6")}
    assert [(d.source, d.target) for d in network.demands] == [("192.0.2.3", "192.0.2.4")]


def test_no_link_redirect_or_proxy_leads_to_another_host(netbox, monkeypatch):
    with Replay() as other:
        monkeypatch.setenv("http_proxy", other.url)
        netbox.next_host = other.url
        assert len(read(netbox).links) == 10
        netbox.interfere = lambda handler: handler.reply(302, {}, Location=other.url + handler.path)
        assert "not followed" in refusal(netbox)
        assert not other.requests


def test_secrets_are_never_shown(netbox, monkeypatch):
    netbox.interfere = lambda handler: handler.reply(400, {"detail": dict(handler.headers)})
    assert "Bearer ***" in refusal(netbox)
    netbox.interfere = lambda handler: False
    for token in ("s3cret-of-old", "s3cret\nHost: x"):
        monkeypatch.setenv("PLANNER_NETBOX_TOKEN", token)
        assert "PLANNER_NETBOX_TOKEN" in refusal(netbox)
    netbox.url = netbox.url.replace("//", "//me:s3cret@")
    assert "holds no user or password" in refusal(netbox)


def test_an_answer_that_trickles_meets_the_time_limit(netbox, monkeypatch):
    def trickle(handler):
        with suppress(OSError):
            for byte in b"HTTP/1.0 200 OK\r\nContent-Length: 999\r\n\r\n" + b" " * 999:
                handler.wfile.write(bytes([byte]))
                time.sleep(0.02)
        return True

    monkeypatch.setenv("PLANNER_SOURCE_TIMEOUT", "0.3")
    netbox.interfere = trickle
    assert "no whole answer within 0.3 s" in refusal(netbox)


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ({"count": 0, "next": None, "results": []}, "lists no device"),
        ({"count": 9, "next": None, "results": [{"id": 1}]}, "got 1 of 9"),
        ({"count": 9, "next": "?again", "results": [{"id": 1}]}, "got 1 of 9"),
        (["something else"], "not as expected"),
    ],
)
def test_an_answer_that_is_not_whole_is_refused(netbox, page, words):
    netbox.interfere = lambda handler: handler.reply(200, page)
    assert words in refusal(netbox)


def test_a_token_that_sees_only_some_objects_is_noticed(netbox):
    netbox.lists["circuits"].pop(1)
    assert "may the token see all" in refusal(netbox)


@only_embedded
def test_a_sync_stores_a_change_and_no_secret(netbox, planner_commands, settings):
    planner_commands.environment["PLANNER_NETBOX_TOKEN"] = TOKEN
    planner_commands.run("source", "add", "core", f"netbox:{netbox.url}?tag=backbone")
    first = planner_commands.json("sync", "core")["version"]
    netbox.entry("circuits", 31)["commit_rate"] = 60_000_000
    assert planner_commands.json("sync", "core")["version"] == first + 1
    stored = json.loads(planner_commands.run("export", "core").stdout)
    assert {link["id"]: link["capacity"] for link in stored["links"]}["FRA-AMS"] == 60
    assert not any(b"s3cret" in f.read_bytes() for f in settings.home.rglob("*") if f.is_file())
