import csv
import json
import os
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.formats import write_network, write_result
from planner.formats.fields.cells import unguarded
from planner.model.result import Guarantee
from tests.formats.helpers import SAMPLES, read
from tests.model.strategies import amounts, names, networks

FORMULAS = (
    "from,to,capacity\n=cmd|' /C calc'!A0,@SUM(1),10\n",
    "from,to,size\n@SUM(1),=CMD|' /C calc'!A0,4",
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


def csv_rows(path):
    with path.open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(networks())
def test_every_network_writer_round_trips(folder, network):
    for name in ("net.json", "net.json.gz", "net.yaml", "net.graphml", "net.csv"):
        write_network(network, folder / name)
        again = planner.read(folder / name)
        assert planner.to_document(again) == planner.to_document(network)
        assert all(re.search("extra field|may bear on", warning) for warning in again.warnings)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.lists(st.tuples(names.filter(lambda name: "\r" not in name), amounts), min_size=1))
def test_every_result_writer_round_trips(folder, flows):
    paths = [planner.Path(name, ["a", "b"], ["a-b"], flow) for name, flow in flows]
    result = planner.Result("splittable", "congestion", "auto", {}, "optimal", 0.5, paths=paths)
    for name in ("result.json", "result.csv", "result.xlsx"):
        write_result(result, folder / name)
    assert json.loads((folder / "result.json").read_bytes()) == result.to_document()
    rows = [row for row in csv_rows(folder / "result.csv") if row["record"] == "path"]
    assert [(unguarded(row["demand"]), float(row["flow"])) for row in rows] == flows
    cells = list(openpyxl.load_workbook(folder / "result.xlsx")["paths"].values)[1:]
    assert cells == [(name, "a; b", "a-b", pytest.approx(flow)) for name, flow in flows]


def test_names_stay_text_in_spreadsheets(tmp_path):
    network = read(*FORMULAS)
    result = planner.solve("splittable", network)
    write_network(network, tmp_path / "network.csv")
    write_result(result, tmp_path / "result.csv")
    write_result(result, tmp_path / "result.xlsx")
    for name in ("network.csv", "result.csv"):
        cells = [cell for row in csv_rows(tmp_path / name) for cell in row.values()]
        assert "'@SUM(1)" in cells
        assert not any(cell.startswith(("=", "@")) for cell in cells)
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    assert {"summary", "paths", "loads"} <= set(book.sheetnames)
    assert book["loads"]["B2"].value == "=cmd|' /C calc'!A0"
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)


def test_networkx_reads_our_graphml(tmp_path):
    write_network(planner.read(SAMPLES / "links.csv"), tmp_path / "net.graphml")
    edge = nx.read_graphml(tmp_path / "net.graphml").edges["Zurich", "Frankfurt"]
    assert (edge["id"], edge["capacity"], edge["length"]) == ("zrh-fra", 100, 3.1)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    file = tmp_path / "net.graphml"
    file.write_text("before")
    with pytest.raises(planner.InputError, match="cannot hold the character"):
        write_network(read("from,to,capacity\na\x01,b,1"), file)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(planner.InputError, match="No space left"):
        write_network(read(*FORMULAS), file)
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(file, "before")]


def convert(*words):
    command = [sys.executable, "-c", "from planner.cli.app import main; main()", "convert"]
    return subprocess.run([*command, *words], capture_output=True, text=True, cwd=SAMPLES)


def test_convert_says_what_it_understood_beside_the_document(tmp_path):
    files = "links-as-typed.csv", "matrix-as-typed.csv"
    printed = convert(*files)
    assert "4 nodes, 5 links (5 duplex), 3 demands" in printed.stderr
    assert "in Gbit/s; 1 component" in printed.stderr
    written = convert(*files, "-o", tmp_path / "net.csv", "--json")
    document = planner.to_document(planner.read(tmp_path / "net.csv"))
    assert json.loads(printed.stdout) == json.loads(written.stdout) == document


def test_convert_refuses_with_status_2_and_writes_nothing(tmp_path):
    refused = convert("links-as-typed.csv", "demands.csv", "-o", tmp_path / "net.json")
    assert (refused.returncode, refused.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert refused.stderr.startswith("error: demands.csv, line 2")
    assert "must end in one of" in convert("links.csv", "-o", tmp_path / "net.pdf").stderr


def test_numpy_figures_are_written_as_plain_ones(tmp_path):
    figures = {"guarantee": Guarantee("T", np.float64(2)), "details": {"rounds": np.int64(3)}}
    result = planner.Result("unsplittable", "congestion", "skutella", {}, "feasible", **figures)
    write_result(result, tmp_path / "result.json")
    written = json.loads((tmp_path / "result.json").read_bytes())
    assert (written["guarantee"]["ratio"], written["details"]) == (2, {"rounds": 3})
