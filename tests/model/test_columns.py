"""Demands and paths are columns, and give back exactly the objects that they stand for."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import orjson
import pytest
from hypothesis import given, settings

import planner
from planner.model.columns import amended
from planner.model.demands import DemandTable
from planner.model.paths import PathTable
from tests.model.strategies import networks
from tests.support.networks import drawn_network


@settings(max_examples=25, deadline=None, derandomize=True)
@given(networks())
def test_a_table_gives_back_its_demands_in_any_order(network):
    table = DemandTable.of(network.demands)
    rows = np.tile(np.arange(len(table))[::-1], 2)
    assert repr(list(table.take(rows))) == repr([network.demands[row] for row in rows])


def test_a_size_keeps_its_type():
    demands = [planner.Demand(f"d{at}", "a", "b", size) for at, size in enumerate((3, 3.0, None))]
    table = DemandTable.of(demands)
    assert repr(list(table)) == repr([table[0], table[1], table[2]]) == repr(demands)
    assert [demand.size for demand in table.with_sizes(table.size / 2)] == [1.5, 1.5, None]


def test_demands_follow_their_nodes_when_those_change():
    network = drawn_network(0)
    assert amended(network, nodes=network.nodes[::-1]).demands == network.demands
    with pytest.raises(planner.InputError, match="demand 'd0' must join two nodes"):
        amended(network, nodes=(), links=())


def test_a_table_gives_back_its_paths():
    paths = [
        planner.Path("d", ["a", "b", "c"], ["x", "y"], 1.5, group=0),
        planner.Path("e", [], ["y"], 2.0),
    ]
    table = PathTable.of(paths)
    assert list(table) == [table[0], table[-1]] == paths
    assert table.span(1, 9).documents() == [paths[1].to_document()]


def test_the_document_follows_a_list_that_was_changed():
    result = planner.solve("splittable", drawn_network(0))
    written = result.to_document()["paths"]
    result.paths.reverse()
    assert result.to_document()["paths"] == written[::-1]


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, replace, amended, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copies_are_equal(copied):
    network = drawn_network(0)
    result = planner.solve("splittable", network)
    assert (copied(network), copied(result)) == (network, result)


def test_serialisers_of_dataclasses_see_the_rows():
    network = drawn_network(0)
    assert len(orjson.loads(orjson.dumps(network))["demands"]) == 4
    assert orjson.loads(orjson.dumps(planner.solve("splittable", network)))["paths"][0]["flow"]
