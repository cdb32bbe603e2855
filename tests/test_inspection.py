"""`planner inspect`, against trying every loss."""

import itertools
import json
import random

import planner
from planner.inspection.report import inspect
from tests.api.conftest import furnished, http  # noqa: F401
from tests.services.fixtures import only_embedded
from tests.support.networks import network
from tests.test_solving import command


def drawn(seed):
    rng, names = random.Random(seed), "abcdefgh"
    stubs, one_way = rng.choice([0, 0.25]), rng.choice([0, 0.2, 0.9])
    links = [
        {
            **dict(zip(("source", "target"), rng.sample(names, 2), strict=True)),
            "capacity": rng.choice([0, None, *[5] * 10]),
            "in_service": rng.random() < 0.9,
            "srlgs": rng.sample("wxyz", rng.choice([0, 1, 1, 2])),
            **({"direction": "directed"} if rng.random() < one_way else {}),
        }
        for _ in range(rng.randint(6, 22))
    ]
    nodes = [{"id": name, "no_transit": rng.random() < stubs} for name in names]
    return planner.from_document({"nodes": nodes, "links": links})


def joined(net, is_lost=lambda link: False):
    """Return the ordered pairs that have a path."""
    up = [x for x in net.links if x.in_service and x.capacity != 0 and not is_lost(x)]
    pairs = {(x.source, x.target) for x in up}
    pairs |= {(x.target, x.source) for x in up if x.direction != "directed"}
    for via in (node.id for node in net.nodes if not node.no_transit):
        pairs |= {(u, v) for u, a in pairs for b, v in pairs if a == b == via and u != v}
    return pairs


def test_weak_spots_are_those_found_by_trying_every_loss():
    for seed in range(250):
        net = drawn(seed)
        found, whole = inspect(net), joined(net)
        bridges = [x.id for x in net.links if joined(net, lambda y, x=x: y is x) != whole]
        srlgs = [g for g in "wxyz" if joined(net, lambda x, g=g: g in x.srlgs) != whole]
        cut_nodes = [
            n
            for n in "abcdefgh"
            if joined(net, lambda x, n=n: n in (x.source, x.target))
            != {pair for pair in whole if n not in pair}
        ]
        assert (found["bridges"], found["cutting_srlgs"]) == (bridges, srlgs), seed
        assert found["cut_nodes"] == cut_nodes, seed
        within = {p for group in found["components"] for p in itertools.permutations(group, 2)}
        assert within <= whole and set().union(*found["components"]) == set("abcdefgh")
        if not any(node.no_transit for node in net.nodes):
            assert within == {pair for pair in whole if pair[::-1] in whole}


def test_odd_links_and_missing_fields():
    net = network(
        [
            ("a", "b", 5, {"metric": 1, "reverse": {"metric": 2}}),
            ("a", "b", 5, {"metric": 1, "reverse": {"capacity": 5}}),
            ("b", "c", 5, {"direction": "directed"}),
            ("c", "b", 6, {"direction": "directed"}),
            ("c", "d", 5, {"reverse": {"capacity": 0}}),
            ("d", "a", 5, {"in_service": False}),
        ],
        length=1,
        cost=2,
    )
    found = inspect(net)
    assert found["components"] == [["a", "b", "c"], ["d"]]
    assert found["asymmetric_links"] == ["l0", "l2", "l3", "l4"]
    assert (found["one_way_links"], found["down_links"]) == (["l4"], ["l5"])
    assert found["missing_fields"] == {"metric": ["l2", "l3", "l4", "l5"]}


def test_the_command_takes_files_or_a_stored_name(tmp_path, monkeypatch):
    monkeypatch.setenv("PLANNER_HOME", str(tmp_path / "home"))
    (file := tmp_path / "chain.csv").write_text("from,to,capacity\nA,B,100\nB,C,100\nC,D,100\n")
    found = json.loads(command("inspect", file, "--json").stdout)
    assert (found["bridges"], found["cut_nodes"]) == (["A-B", "B-C", "C-D"], ["B", "C"])
    command("import", file, "--name", "chain")
    assert "Cut nodes: 2 (B and C)" in command("inspect", "chain@1").stdout
    unknown = command("inspect", "chian")
    assert unknown.returncode == 2 and "nearest: 'chain'" in unknown.stderr


@only_embedded
def test_over_http(http, service):  # noqa: F811
    service.topologies.store("ann", "pair", network([("a", "b", 5, {"srlgs": ["duct"]})]))
    found = http.get("/api/v1/topologies/pair/inspection").json()
    assert (found["bridges"], found["cutting_srlgs"]) == (["l0"], ["duct"])
    service.topologies.edit("ann", "pair", [{"op": "fail_link", "link": "l0"}])
    assert http.get("/api/v1/topologies/pair/inspection").json()["bridges"] == []
    assert service.topologies.inspection("pair@1") is service.topologies.inspection("pair@1")
