import itertools
import math
from dataclasses import replace

import pytest

import planner
from planner.model.changes import apply_changes
from planner.model.errors import CheckFailed, InputError, Refused
from planner.model.tunnels import Tunnel
from planner.problems.metrics import exact
from planner.verify.metrics import check
from tests.support.listing import capacities
from tests.support.networks import drawn_network, network
from tests.support.routers import drawn_circuits, plain_ecmp


def triangle(**direct):
    """One change shares the traffic between the direct link and the long way round."""
    return network([("a", "c", 10, direct), ("a", "b", 10), ("b", "c", 10)], [("a", "c", 12)])


def plain_congestion(drawn):
    loads = plain_ecmp(drawn)[0]
    limits = capacities(drawn).values()
    return max((load / limit for load, limit in zip(loads, limits, strict=True) if load and limit))


def single_changes(drawn, top):
    lans = {node.id for node in drawn.nodes if node.lan}
    for link, metric in itertools.product(drawn.links, range(1, top + 1)):
        change = {"op": "set_metric", "link": link.id, "metric": metric}
        if link.direction == "shared" and lans & {link.source, link.target}:
            yield change
        elif link.direction != "shared":
            starts = (link.source, link.target)[: 1 + (link.direction == "duplex")]
            yield from ({**change, "from": start} for start in starts if start not in lans)


def test_it_makes_the_one_change_that_is_needed():
    result = planner.solve("metrics", triangle())
    assert (result.status, result.value) == ("optimal", pytest.approx(0.6))
    assert result.changes == [{"op": "set_metric", "link": "l0", "from": "a", "metric": 2}]
    assert result.details["congestion_today"] == pytest.approx(1.2)
    assert planner.solve("ecmp", triangle(), changes=result.changes).loads == result.loads


def test_metrics_in_the_hundreds_give_no_false_optimum():
    rows = [(0, 1, 100, 200), (1, 2, 1, 300), (2, 3, 10, 300), (3, 4, 40, 200), (4, 0, 40, 300)]
    rows += [(3, 0, 40, 300), (0, 2, 40, 200)]
    links = [(f"n{a}", f"n{b}", capacity, {"metric": metric}) for a, b, capacity, metric in rows]
    demands = [("n1", "n0", 55), ("n3", "n1", 30), ("n4", "n1", 0.1), ("n3", "n2", 55)]
    result = planner.solve("metrics", network(links, demands), method="exact", max_changes=2)
    assert result.value == pytest.approx(55 / 40)


@pytest.mark.parametrize("seed", range(4))
def test_one_change_is_the_best_of_all(seed):
    drawn = drawn_circuits(seed, nodes=5, links=8, demands=6)
    options = [apply_changes(drawn, [change]) for change in single_changes(drawn, 4)]
    result = planner.solve("metrics", drawn, max_changes=1, max_metric=4)
    assert result.value == pytest.approx(min(map(plain_congestion, [drawn, *options])))
    assert result.gap <= 1e-4


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {}),
        (1, {"symmetric": True, "max_changes": 5}),
        (2, {"max_length": 9}),
        (5, {"survive": "srlg", "max_changes": 1}),
    ],
)
def test_the_program_agrees_with_trying_every_setting(seed, options, monkeypatch):
    drawn = drawn_circuits(seed, nodes=4, links=5, demands=4, ports=2)
    options = {"method": "exact", "max_metric": 3, "max_changes": 2, **options}
    listed = planner.solve("metrics", drawn, **options)
    monkeypatch.setattr(exact, "_MOST_TRIALS", 0)
    solved = planner.solve("metrics", drawn, **options)
    assert (solved.status, solved.value) == (listed.status, pytest.approx(listed.value))
    assert len(solved.changes) == len(listed.changes)


def test_a_small_input_is_proven_beyond_the_splittable_bound():
    uneven = network([("a", "b", 10), ("a", "b", 4)], [("a", "b", 7)])
    result = planner.solve("metrics", uneven)
    assert (result.status, result.value) == ("optimal", pytest.approx(0.7))
    assert len(result.changes) == 1


def test_the_program_ends_where_metrics_have_their_whole_range():
    drawn = drawn_circuits(1, nodes=4, links=6, demands=4, ports=2)
    result = planner.solve("metrics", drawn, method="exact")
    assert (result.status, result.value) == ("optimal", pytest.approx(2.16))


def test_a_tie_of_fractional_metrics_is_no_choice(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_TRIALS", 0)
    ways = [("a", "b", capacity, {"metric": 0.5}) for capacity in (10, 4)]
    result = planner.solve("metrics", network(ways, [("a", "b", 7)]), method="exact")
    assert (result.status, result.value, len(result.changes)) == ("optimal", pytest.approx(0.7), 1)


def test_the_search_nears_the_bound_and_shows_what_the_first_changes_buy():
    drawn = drawn_network(3, nodes=14, links=34, demands=90, direction="duplex")
    result = planner.solve("metrics", drawn, gap=0.25)
    assert result.gap <= 0.25 < 1 - result.bound / result.details["congestion_today"]
    rows = result.details["first_changes"]
    assert (rows[0]["changes"], rows[-1]["plan"]) == (1, result.changes)
    for row in rows:
        after = apply_changes(drawn, row["plan"])
        assert plain_congestion(after) == pytest.approx(row["congestion"])


def test_rows_that_would_take_long_to_check_are_left_out_aloud(monkeypatch):
    monkeypatch.setattr("planner.problems.routers.shared.answer._STEPS_CHECKED_A_SECOND", 1)
    drawn = drawn_network(3, nodes=14, links=34, demands=90, direction="duplex")
    result = planner.solve("metrics", drawn, gap=0.25)
    assert [row["plan"] for row in result.details["first_changes"]] == [result.changes]
    assert "first_changes has 1 of its" in result.warnings[-1]


def test_one_setting_serves_every_failure():
    drawn = drawn_network(1, nodes=12, links=30, demands=40, direction="duplex")
    result = planner.solve("metrics", drawn, survive="link", gap=0.25)
    swept = planner.solve("failures", drawn, routing="ecmp", changes=result.changes)
    assert result.value == pytest.approx(swept.value)
    assert result.value < result.details["congestion_today"]
    assert result.bound <= planner.solve("failures", drawn).value * (1 + 1e-6)


def test_a_demand_that_a_failure_cuts_off_is_named():
    chain = network([("a", "b", 10), ("a", "b", 10), ("b", "c", 10)], [("a", "c", 4)])
    result = planner.solve("metrics", chain, survive="link")
    assert result.status == "partial"
    assert "link l2" in result.unrouted[0].reason


def test_a_series_is_not_taken_at_its_peaks_at_once():
    document = planner.to_document(triangle()) | {"times": ["day", "night"]}
    document["demands"] = [
        {"source": "a", "target": "c", "sizes": [12, 0]},
        {"source": "b", "target": "c", "sizes": [0, 7]},
    ]
    result = planner.solve("metrics", planner.from_document(document), max_changes=1)
    assert [entry["value"] for entry in result.series] == pytest.approx([0.6, 0.7])
    assert (result.status, result.time) == ("optimal", "night")


def test_every_path_keeps_to_the_limit_on_length():
    assert not planner.solve("metrics", triangle(), max_length=1).changes
    slow = planner.solve("metrics", triangle(length=9), max_length=2)
    assert (slow.value, len(slow.changes)) == (pytest.approx(1.2), 1)
    assert planner.solve("metrics", triangle(length=9), max_length=2, max_metric=2).value is None
    failing = planner.solve("metrics", triangle(), max_length=1, survive="link")
    assert (failing.status, failing.details["failed"]) == ("infeasible", ["l0"])


def test_symmetry_counts_both_ways_and_mends_what_differs():
    assert not planner.solve("metrics", triangle(), symmetric=True, max_changes=1).changes
    uneven = triangle(reverse={"metric": 2})
    assert planner.solve("metrics", uneven, symmetric=True, max_changes=1).value == 0.6
    assert planner.solve("metrics", uneven, symmetric=True, max_changes=0).status == "infeasible"


def test_symmetry_may_keep_the_higher_of_two_metrics():
    thin = ("a", "c", 1, {"metric": 100, "reverse": {"metric": 1}})
    uneven = network([thin, ("a", "b", 10), ("b", "c", 10)], [("a", "c", 5)])
    result = planner.solve("metrics", uneven, symmetric=True, max_changes=1, method="exact")
    assert (result.status, result.value) == ("optimal", 0.5)


def test_what_it_cannot_follow_is_refused_by_name():
    with pytest.raises(Refused, match="'gold'"):
        planner.solve("metrics", replace(triangle(), tunnels=[Tunnel("gold", "a", "c")]))
    with pytest.raises(InputError, match="survive"):
        planner.solve("failures", triangle(), routing="metrics")


def forgeries(result):
    (change,), (row,) = result.changes, result.details["first_changes"]
    yield "its solution gives", {"changes": [{**change, "metric": 3}]}
    yield "not allowed", {"changes": [{**change, "metric": 2.5}]}
    yield "more than metrics", {"changes": [change, {"op": "fail_link", "link": "l1"}]}
    yield "changes 1 metrics", {"options": {**result.options, "max_changes": 0}}
    yield "not symmetric", {"options": {**result.options, "symmetric": True}}
    yield "too long", {"options": {**result.options, "max_length": 1}, "bound": None}
    yield "prove only", {"certificate": planner.model.result.Certificate(())}
    yield "today", {"details": {**result.details, "congestion_today": math.pi}}
    yield (
        "changes give",
        {"details": {**result.details, "first_changes": [row | {"congestion": 0}]}},
    )


def test_the_checker_rejects_forgeries():
    result = planner.solve("metrics", triangle())
    for complaint, fields in forgeries(result):
        with pytest.raises(CheckFailed, match=complaint):
            check(triangle(), replace(result, **fields))


@pytest.mark.parametrize("seed", range(3))
def test_one_change_far_from_the_hottest_link_is_found_where_it_is_enough(seed):
    backbone = planner.read("topohub:sndlib/germany50", capacity=300)
    result = planner.solve("metrics", backbone, survive="link", max_changes=5, seed=seed)
    assert (result.status, len(result.changes)) == ("optimal", 1)
