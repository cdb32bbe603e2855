import json
from dataclasses import replace

import pytest
from hypothesis import given, settings

import planner
from planner.formats.documents import json_files
from planner.formats.writing import json_blocks
from planner.model.document import network_outline
from planner.model.paths import PathTable
from planner.model.result import result_outline
from tests.formats.helpers import read, refusal
from tests.model.strategies import networks

AWKWARD = ['a",', "\n,", "%b", '},{"', "é\\"]


@pytest.fixture(autouse=True, scope="module")
def small_blocks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_blocks, "_BLOCK_ROWS", 2)
        patch.setattr(json_files, "_BLOCK", 60)
        yield


def written(outline):
    compact = json.loads(b"".join(json_blocks.compact_blocks({"job": outline})))["job"]
    assert json.loads(json_blocks.readable_json(outline)) == compact
    return compact


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(networks())
def test_a_network_is_written_and_read_in_blocks(network):
    assert written(network_outline(network)) == planner.to_document(network)
    assert read(json_blocks.readable_json(network_outline(network))) == network


@pytest.mark.parametrize("count", [0, 1, 5])
def test_paths_are_written_as_their_documents(count):
    paths = [planner.Path(n, AWKWARD[: i + 1], AWKWARD[:i], i / 7) for i, n in enumerate(AWKWARD)]
    paths[3] = replace(paths[3], group=0, duration=1.5)
    result = planner.Result("p", "o", "m", {}, "optimal", paths=PathTable.of(paths[:count]))
    assert written(result_outline(result))["paths"] == [p.to_document() for p in paths[:count]]


def document(*odd_demands):
    plain = [{"source": "a", "target": "b", "size": size} for size in range(1, 9)]
    demands = ",\n".join([*map(json.dumps, plain), *odd_demands, *map(json.dumps, plain)])
    return (
        f'{{"demands": [{demands}],\n"links": [{{"source": "a", "target": "b", "capacity": 1}}]}}'
    )


def test_a_few_demands_with_further_fields_keep_their_place():
    odd = {"source": "b", "target": "a", "size": None, "k": 2, "note": '},{"'}
    demands = read(document(json.dumps(odd))).demands
    assert [demand.size for demand in demands] == [*range(1, 9), None, *range(1, 9)]
    assert demands[8] == planner.Demand("d9", "b", "a", None, 2, attributes={"note": '},{"'})


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        ('{"source": "a", "target": "b", "size": -1}', "size must be a number >= 0"),
        ('{"source": "a", "target": "b", "size": true}', "size must be a number"),
        ('{"source": "a", "target": "c", "size": 1}', "unknown node 'c'"),
        ('{"source": "a", "target": "b", "size": 1, "size": 2}', "'size' is repeated"),
        ('{"source": "a", "target": "b"}', "has no size"),
        ('{"source": "a",, "target": "b"}', "not valid JSON"),
        ("7", "must be an object"),
        ("[" * 300 + "]" * 300, "levels of nesting"),
    ],
)
def test_a_fault_among_many_demands_names_its_line(odd, cause):
    message = refusal(document(odd))
    assert "line 9" in message and cause in message
