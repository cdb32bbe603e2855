"""What all formats share: files, options, limits, and damage."""

import gzip
import io
import random
import re
import subprocess
import sys
import tracemalloc
import zipfile

import pytest

import planner
from planner.formats import describe, limits, read_demands
from tests.formats import texts
from tests.formats.helpers import SAMPLES, demands, read, refusal, sample

PAIR = "source,target,capacity\na,b,10\n"
BESIDE = {"demands": (sample("links.csv"),), "matrix": (sample("links-as-typed.csv"),)}
BESIDE["REPETITA_DEMANDS"] = (texts.REPETITA_GRAPH,)
BESIDE["TNTP_TRIPS"] = (texts.TNTP_NETWORK,)
TEXTS = {name: text for name, text in vars(texts).items() if name.isupper()} | {
    "links": sample("links.csv"),
    "typed": sample("links-as-typed.csv"),
    "demands": sample("demands.csv"),
    "matrix": sample("matrix-as-typed.csv"),
    "native": sample("ring.sndlib.txt"),
    "xml": sample("ring.sndlib.xml"),
    "records": 'record,id,source,target,capacity,size,modules,attributes\nnetwork,n,,,,,,{"a":1}\n'
    "node,a\nnode,b\nlink,l,a,b,1,,[]\ndemand,d,a,b,,unlimited\n",
}
DEBRIS = [
    *"\n\r\t \"',;:[]{}()<>#&*=-.\0é²",
    "-1",
    "1e999",
    "nan",
    "9" * 5000,
    "null",
    "true",
    "[]",
]


def mutated(text, chance):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(pieces) + 1)
        width = chance.choice([0, 1, 1, 1, 2, 8, len(pieces)])
        pieces[at : at + width] = chance.choice([[], [chance.choice(DEBRIS + pieces)]])
    return "".join(pieces)


@pytest.mark.parametrize("name", TEXTS)
def test_a_mutated_file_gives_a_network_or_an_error_that_names_a_file(name):
    chance, outcomes = random.Random(name), set()
    for _ in range(300):
        files = [
            ("the-file", text) for text in (*BESIDE.get(name, ()), mutated(TEXTS[name], chance))
        ]
        try:
            network = read(*files, capacity=1)
            assert planner.from_document(planner.to_document(network)) == network
            outcomes.add("read")
        except planner.InputError as error:
            assert all(fault.startswith("the-file") for fault in error.faults), error
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("name", TEXTS)
def test_every_format_may_be_gzipped_and_saved_on_windows(name):
    beside, text = BESIDE.get(name, ()), TEXTS[name]
    saved = gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))
    assert read(*beside, saved, capacity=1) == read(*beside, text, capacity=1)


def test_every_unreadable_file_is_named(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "cut.gz").write_bytes(gzip.compress(PAIR.encode())[:-9])
    with pytest.raises(planner.InputError) as caught:
        planner.read(tmp_path / "missing", tmp_path, tmp_path / "empty", tmp_path / "cut.gz")
    causes = ("cannot be read", "cannot be read", "is empty", "gzip data is damaged")
    assert all(cause in fault for cause, fault in zip(causes, caught.value.faults, strict=True))


@pytest.mark.parametrize("name", ["topohub:sndlib/polska", "neo4j:A/B", str(SAMPLES / "links.csv")])
def test_the_name_of_an_upload_opens_nothing(name):
    assert len(read((name, PAIR)).links) == 1


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"capacity": -1}, "capacity= must be a number >= 0"),
        ({"capacity": "fast"}, "capacity= must be a finite number or a rate"),
        ({"capasity": 1}, "nearest: 'capacity'"),
        ({"unit": "GB/s"}, "unit='GB/s': must be one of"),
        ({"direction": "up"}, "direction='up': must be one of"),
        ({"encoding": "klingon"}, "unknown encoding 'klingon'"),
        ({"columns": {"capacity": 3}}, "must be text"),
        ({"columns": "capacity"}, "expected FIELD=NAME"),
    ],
)
def test_a_wrong_or_idle_option_is_refused_by_name(options, fault):
    assert fault in refusal(texts.JSON, **options)


def test_an_option_that_settles_nothing_is_refused():
    stated = "links: [{source: a, target: b, capacity: 1, direction: duplex}]"
    assert "direction=: has no effect" in refusal(stated, direction="shared")
    assert "decimal=: has no effect" in refusal(texts.MAX_FLOW, decimal="comma")


def test_demands_against_a_topology_replace_its_own_in_its_unit():
    topology = planner.read(SAMPLES / "links-as-typed.csv", SAMPLES / "matrix-as-typed.csv")
    network = read_demands(topology, SAMPLES / "demands.csv", unit="Mbit/s")
    assert [demand.size for demand in network.demands] == [0.1205, 0.06225, 0.03]
    assert (network.links, network.attributes) == (topology.links, {"unit": "Gbit/s"})
    assert "unit=" in refusal(sample("demands.csv"), topology=topology)
    assert "expected demands only" in refusal(sample("links.csv"), topology=topology)
    typed = read("from,to,bandwidth\nparis,Zurich,1G\n", topology=topology)
    assert demands(typed) == [("Paris", "Zurich", 1)]


def test_describe():
    network = read("from,to,capacity,direction\na,b,1G,one way\nc,d,2G,\n", "node\na\nb\nc\nd\ne\n")
    facts = describe(network)
    assert [part["taken_for"] for part in facts.pop("account")] == ["links", "nodes"]
    assert facts == {
        "name": None,
        "nodes": 5,
        "links": 2,
        "demands": 0,
        "unit": "Gbit/s",
        "directions": {"directed": 1, "duplex": 1},
        "components": 3,
        "total_demand": 0,
    }


def zip_bomb():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(2 * limits.SMALL_BYTES))
    return content.getvalue()


def alias_bomb():
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 30)]
    return "\n".join(["a0: &a0 [x]", *levels, "links: []"])


BOMBS = {
    "gzip": (lambda: gzip.compress(bytes(2**20)) * 4000, "once decompressed"),
    "zip": (zip_bomb, "once decompressed"),
    "entities": (lambda: '<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entities"),
    "aliases": (alias_bomb, "repeated by aliases"),
    "deep JSON": (lambda: '{"links":' + "[" * 10**5 + "]" * 10**5 + "}", "depth"),
    "deep YAML": (lambda: "links: " + "[" * 10**5, "nesting"),
    "deep XML": (lambda: "<graphml>" * 10**5, "levels of nesting"),
    "deep GML": (lambda: "graph [ " * 10**5, "levels of nesting"),
    "DIMACS nodes": (lambda: "p max 99999999999 0", "1,000,000 nodes"),
    "lines": (lambda: PAIR + "\n" * limits.MOST_ROWS, "13,000,000 lines"),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_file_past_the_limits_is_refused_in_little_memory(name):
    make, cause = BOMBS[name]
    content = make()
    tracemalloc.start()
    try:
        assert cause in refusal(content)
        assert tracemalloc.get_traced_memory()[1] < 100 * 2**20
    finally:
        tracemalloc.stop()


def test_reading_a_table_loads_no_heavy_library():
    code = (
        "import sys, planner; planner.read(sys.argv[1]);"
        "print({'yaml', 'openpyxl', 'neo4j', 'networkx', 'numba', 'topohub'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, SAMPLES / "links.csv"]
    assert subprocess.check_output(command, text=True).strip() == "set()"
