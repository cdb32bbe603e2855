"""The checker trusts nothing about a path table: not its indices, offsets, names or order."""

from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.model.columns import amended, as_names
from planner.model.result import Certificate
from planner.verify import multiroute, one_flow, splittable, walks
from tests.support.networks import drawn_network

NETWORK = drawn_network(3, links=14, demands=6, direction="duplex")


@pytest.fixture(scope="module")
def result():
    return planner.solve("splittable", NETWORK)


def put(value, at=0):
    def change(column):
        changed = column.astype(np.result_type(column, value))
        changed[at] = value
        return changed

    return change


def changed(table, place, change):
    """`place` is a column of the table, or as "links.start" a part of one."""
    name, _, part = place.partition(".")
    column = getattr(table, name)
    new = column._replace(**{part: change(getattr(column, part))}) if part else change(column)
    return replace(table, **{name: new})


def backwards(column):
    return column[::-1]


@pytest.mark.parametrize(
    ("place", "change", "complaint"),
    [
        ("demand", put(6), "demand is out of range"),
        ("demand", lambda column: column - 6, "demand is out of range"),
        ("demand", put(0.5), "demand is out of range"),
        ("demand", put(1), "does not lead"),
        ("flow", lambda column: column[:-1], "different lengths"),
        ("flow", lambda column: column[:, None], "different lengths"),
        ("tags", lambda _: {"group": np.zeros(1)}, "different lengths"),
        *[("flow", put(flow), "has no flow") for flow in (np.nan, np.inf, 0.0, -1.0)],
        *[
            case
            for kind in ("nodes", "links")
            for case in [
                (f"{kind}.entries", put(99), f"{kind} are out of range"),
                (f"{kind}.entries", put(-1), f"{kind} are out of range"),
                (f"{kind}.entries", lambda x: x.astype(np.int64) + 2**32, "out of range"),
                (f"{kind}.entries", lambda x: x[:-1], f"offsets of its {kind}"),
                (f"{kind}.entries", lambda x: np.append(x, 0), f"offsets of its {kind}"),
                (f"{kind}.start", put(1), f"offsets of its {kind}"),
                (f"{kind}.start", put(-1, at=1), f"offsets of its {kind}"),
                (f"{kind}.start", put(0, at=2), f"offsets of its {kind}"),
                (f"{kind}.start", put(10**9, at=1), f"offsets of its {kind}"),
                (f"{kind}.start", lambda x: np.delete(x, 1), f"offsets of its {kind}"),
                (f"{kind}.start", put(0, at=1), "does not lead"),
                (f"{kind}.names", backwards, "does not lead|no link goes"),
                (f"{kind}.names", lambda x: x + "'", "does not lead|no link goes"),
            ]
        ],
        ("demand_ids", backwards, "does not lead"),
        ("demand_ids", lambda x: as_names(["other", *x[1:]]), "unknown demand 'other'"),
    ],
)
def test_a_damaged_table_is_rejected(result, place, change, complaint):
    with pytest.raises(planner.CheckFailed, match=complaint):
        splittable.check(NETWORK, amended(result, paths=changed(result.path_table, place, change)))


def test_a_table_counts_by_its_names_and_not_by_their_order(result):
    table = result.path_table
    for names, index in [
        ("demand_ids", "demand"),
        ("nodes.names", "nodes.entries"),
        ("links.names", "links.entries"),
    ]:
        table = changed(table, names, lambda x: as_names(["unused", *x]))
        table = changed(table, index, lambda x: x + 1)
    other_order = replace(NETWORK, nodes=NETWORK.nodes[::-1], links=NETWORK.links[::-1])
    assert list(table) == list(result.path_table)
    splittable.check(other_order, amended(result, paths=table, loads=result.loads[::-1]))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"price": np.nan}, "no number"),
        ({"price": np.inf}, "no number"),
        ({"price": -1.0}, "negative price"),
        ({"link": "l99"}, "unknown link"),
        ({"target": "nowhere"}, "unknown link"),
    ],
)
def test_a_damaged_price_is_rejected(result, change, complaint):
    first, *rest = result.certificate.prices
    certificate = Certificate([replace(first, **change), *rest])
    with pytest.raises(planner.CheckFailed, match=complaint):
        splittable.check(NETWORK, amended(result, certificate=certificate))


@pytest.mark.parametrize("figure", ["flow", "utilisation"])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_load_that_is_no_number_is_rejected(result, figure, value):
    loads = [replace(result.loads[0], **{figure: value}), *result.loads[1:]]
    with pytest.raises(planner.CheckFailed, match="the load of link"):
        splittable.check(NETWORK, amended(result, loads=loads))


@pytest.mark.parametrize(
    ("problem", "check", "options"),
    [
        ("splittable", splittable.check, {"objective": "cost", "max_length": 9}),
        ("multiroute", multiroute.check, {"h": 3, "maximally_disjoint": True}),
        ("one-flow", one_flow.check, {"path_cap": 3}),
    ],
)
def test_every_block_is_checked_and_no_object_is_made(monkeypatch, problem, check, options):
    monkeypatch.setattr(walks, "_STEPS_AT_ONCE", 3)
    network = amended(NETWORK, demands=NETWORK.demand_table)
    solved = planner.solve(problem, network, **options)
    assert solved.verified and "paths" not in vars(solved) and "demands" not in vars(network)
    astray = changed(solved.path_table, "nodes.entries", lambda x: np.append(x[:-1], x[-2]))
    with pytest.raises(planner.CheckFailed, match="does not lead"):
        check(network, amended(solved, paths=astray))
