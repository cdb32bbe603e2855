"""`network.demands` is the tuple, and `result.paths` the list, that the release gave."""

import copy
import json
import pickle
from dataclasses import FrozenInstanceError, asdict, astuple, replace

import orjson
import pytest

import planner
from tests.release.surface import square

DEMANDS = (planner.Demand("d1", "a", "c", 3), planner.Demand("d2", "a", "d", 2))


@pytest.fixture
def result():
    return planner.solve("splittable", square())


def test_demands_are_a_tuple():
    demands, (first, second) = square().demands, DEMANDS
    assert type(demands) is tuple and demands == DEMANDS
    assert (demands[0], demands[-1], demands[1:]) == (first, second, (second,))
    assert demands + DEMANDS[:1] == (first, second, first)
    assert DEMANDS[1:] + demands == (second, first, second)
    assert second in demands and replace(second, size=9) not in demands
    assert sorted(demands, key=lambda demand: demand.size) == [second, first]


def test_paths_are_a_list(result):
    paths = result.paths
    first, *others = paths
    assert type(paths) is list and result.paths is paths
    assert (paths[0], paths[-1], paths[1:]) == (first, others[-1], others)
    assert paths + paths[:1] == [first, *others, first]
    assert others + paths == [*others, first, *others]
    assert first in paths and replace(first, flow=99) not in paths
    assert (type(first.nodes), type(first.links), type(first.flow)) == (list, list, float)


def test_paths_sort_in_place(result):
    result.paths.sort(key=lambda path: path.demand, reverse=True)
    assert result.paths[0].demand == result.to_document()["paths"][0]["demand"] == "d2"


@pytest.mark.parametrize("kind", [tuple, list, iter])
def test_replacing_demands_changes_the_answer(kind, result):
    network = square()
    doubled = replace(network, demands=kind([replace(d, size=2 * d.size) for d in DEMANDS]))
    assert type(doubled.demands) is tuple and doubled != network == replace(network)
    assert planner.solve("splittable", doubled).value == pytest.approx(2 * result.value)
    assert replace(network, name="other").demands == DEMANDS


def test_replacing_paths(result):
    assert replace(result, value=0).paths == result.paths
    assert replace(result, paths=result.paths[:1]).to_document()["paths"] == [
        result.paths[0].to_document()
    ]


def test_positional_construction():
    network = square()
    assert planner.Network(network.nodes, network.links, list(DEMANDS)) == network
    assert planner.Network(network.nodes, network.links).demands == ()
    assert planner.Result("p", "o", "m", {}, "unknown").paths == ()


def test_both_stay_frozen(result):
    with pytest.raises(FrozenInstanceError):
        square().demands = ()
    with pytest.raises(FrozenInstanceError):
        result.paths = []


def test_dataclass_functions_and_json_see_the_rows(result):
    for record, name in ((square(), "demands"), (result, "paths")):
        written = json.loads(json.dumps(asdict(record)))
        assert written == orjson.loads(orjson.dumps(record))
        assert written[name] == json.loads(json.dumps(list(map(asdict, getattr(record, name)))))
    assert astuple(square())[2] == tuple(map(astuple, DEMANDS))


def test_documents_go_through_json(result):
    document = json.loads(json.dumps(planner.to_document(square())))
    assert planner.from_document(document).demands == DEMANDS
    document = json.loads(json.dumps(result.to_document()))
    assert planner.Result.from_document(document).paths == result.paths


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copies_keep_the_rows(copied, result):
    assert copied(square()).demands == DEMANDS
    assert copied(result).paths == result.paths and copied(result) == result
