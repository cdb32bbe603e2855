from dataclasses import replace

import pytest

import planner
from planner.formats.writing.files import write_network
from planner.model.changes import apply_changes, parse_changes
from planner.model.errors import CheckFailed
from planner.storage.demand_columns import packed, unpacked
from planner.verify import ecmp

TIMES = ("night", "noon", "evening")


def document(**changed):
    return {
        "format": 1,
        "times": list(TIMES),
        "nodes": [{"id": name} for name in "abc"],
        "links": [
            {"source": "a", "target": "b", "capacity": 10, "metric": 1},
            {"source": "b", "target": "c", "capacity": 10, "metric": 1},
        ],
        "demands": [
            {"source": "a", "target": "c", "sizes": [1, 6, 0]},
            {"source": "b", "target": "c", "size": 7, "sizes": [2, 2, 7], "class": "gold"},
            {"source": "b", "target": "c", "size": 1},
        ],
        **changed,
    }


def sizes(network):
    return network.demand_table.sizes.tolist()


NETWORK = planner.from_document(document())


def test_the_size_is_the_largest_and_a_demand_without_sizes_is_steady():
    assert NETWORK.times == TIMES
    assert [demand.size for demand in NETWORK.demands] == [6, 7, 1]
    assert sizes(NETWORK) == [[1, 6, 0], [2, 2, 7], [1, 1, 1]]
    assert NETWORK.demands[1].attributes == {"class": "gold"}
    assert not NETWORK.attributes
    assert NETWORK.account[-1].unused == ("class",)


@pytest.mark.parametrize("ending", ["json", "csv", "yaml", "graphml"])
def test_a_series_survives_files(ending, tmp_path):
    write_network(NETWORK, tmp_path / f"n.{ending}")
    read = planner.read(tmp_path / f"n.{ending}")
    assert (read.times, sizes(read)) == (TIMES, sizes(NETWORK))


def test_a_series_survives_objects_graphs_and_the_store():
    matrix = packed(NETWORK.demand_table)
    stored = replace(
        NETWORK,
        demands=unpacked(matrix.demand_part, matrix.size_part, dict(matrix.blocks).get),
        times=(),
    )
    for copy in (replace(NETWORK), planner.from_networkx(planner.to_networkx(NETWORK)), stored):
        assert (copy.times, sizes(copy)) == (TIMES, sizes(NETWORK))


def test_sizes_are_in_the_unit_of_the_size():
    demand = {"source": "a", "target": "c", "sizes": [500, 2000, 0], "unit": "Mbit/s"}
    assert sizes(planner.from_document(document(unit="Gbit/s", demands=[demand]))) == [[0.5, 2, 0]]


def test_changes_keep_the_series():
    changes = [
        {"op": "scale_demands", "factor": 2, "source": "a"},
        {"op": "remove_demand", "demand": "d3"},
        {"op": "add_demand", "demand": {"source": "c", "target": "a", "sizes": [3, 2, 1]}},
        {"op": "add_demand", "demand": {"source": "c", "target": "b", "size": 4}},
    ]
    changed = apply_changes(NETWORK, parse_changes(changes))
    assert sizes(changed) == [[2, 12, 0], [2, 2, 7], [3, 2, 1], [4, 4, 4]]


@pytest.mark.parametrize("misfit", [[1, 5], [1, 2, 3], [1, "5", 2], [5, -1, 0], "S, M, L"])
def test_sizes_that_do_not_fit_stay_an_extra_field(misfit):
    demand = {"source": "a", "target": "c", "size": 5, "sizes": misfit}
    network = planner.from_document(document(demands=[demand]))
    assert (network.times, network.demands[0].attributes) == ((), {"sizes": misfit})
    assert any("'sizes' is ignored" in text for text in planner.solve("ecmp", network).warnings)


def test_ecmp_gives_the_worst_time():
    result = planner.solve("ecmp", NETWORK)
    assert [entry["value"] for entry in result.series] == pytest.approx([0.4, 0.9, 0.8])
    assert (result.time, result.value, list(result.warnings)) == ("noon", 0.9, [])
    cooler = [{**entry, "value": 0.9} for entry in result.series]
    for forged in ({"time": "night"}, {"series": cooler}, {"series": result.series[1:]}):
        with pytest.raises(CheckFailed):
            ecmp.check(NETWORK, replace(result, **forged))
