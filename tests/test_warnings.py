"""A run says what it rests on without being told, and what it was told but ignores."""

import json
from dataclasses import replace

import pytest

import planner
from tests.support.networks import network
from tests.test_solving import command

RING = [("a", "b", 10), ("b", "c", 10), ("a", "c", 10)]
BARE = network(RING, [("a", "c", 4)])
FULL = network(RING, [("a", "c", 4)], metric=1, length=1, cost=1, srlgs=["duct"])
RESTING = [
    ("ecmp", {}, "no link gives a metric"),
    ("failures", {"routing": "ecmp"}, "no link gives a metric"),
    ("splittable", {"max_length": 5}, "no link gives a length"),
    ("quickest", {"k": 1}, "no link gives a length"),
    ("splittable", {"objective": "cost"}, "no link gives a cost"),
    ("unsplittable", {"budget": 50}, "no link gives a cost"),
    ("multiroute", {"disjoint": "srlg"}, "no link is in an SRLG"),
]


@pytest.mark.parametrize(("problem", "options", "warning"), RESTING)
def test_a_figure_that_no_link_gave_is_warned_of_and_a_given_1_is_not(problem, options, warning):
    [said] = planner.solve(problem, BARE, **options).warnings
    assert warning in said
    stored = planner.from_document(json.loads(json.dumps(planner.to_document(FULL))))
    assert not planner.solve(problem, stored, **options).warnings


def test_a_given_1_equals_the_default_and_stays_a_plain_number():
    given, default = planner.Link("l", "a", "b", 1, metric=1), planner.Link("l", "a", "b", 1)
    assert given == default and type(default.metric) is int
    assert [x.gives("metric") for x in (given, default, replace(default, metric=2))] == [1, 0, 1]


def test_a_link_added_without_a_metric_is_named():
    added = {"op": "add_link", "link": {"id": "new", "source": "a", "target": "c", "capacity": 5}}
    [said] = planner.solve("ecmp", FULL, changes=[added]).warnings
    assert "metric is missing from 1 of 4 links" in said and "'new'" in said
    assert not planner.solve("splittable", FULL, changes=[added]).warnings


@pytest.mark.parametrize("end", ["a", "b"])
def test_a_link_with_a_metric_one_way_is_not_counted_among_those_without(end):
    change = {"op": "set_metric", "link": BARE.links[0].id, "metric": 5, "from": end}
    [said] = planner.solve("ecmp", BARE, changes=[change]).warnings
    assert "missing from 2 of 3 links" in said
    assert ("and one direction of 1 link" in said) == (end == "b")


def test_a_plan_that_leaves_the_kept_price_list_aside_says_so():
    prices = "capacity,cost\n10,1\n"
    priced = replace(FULL, attributes={"price_list": prices})
    assert "price list is not used" in " ".join(planner.solve("upgrade", priced).warnings)
    assert "is not used" not in " ".join(planner.solve("upgrade", priced, prices=prices).warnings)
    assert not planner.solve("ecmp", priced).warnings


def with_extras(part, *extras):
    rows = zip(getattr(FULL, part) * len(extras), extras, strict=False)
    made = [replace(row, attributes=extra) for row, extra in rows]
    if part == "demands":
        made = [replace(row, id=f"d{at}") for at, row in enumerate(made)]
    return replace(FULL, **{part: made})


@pytest.mark.parametrize(
    ("problem", "net", "warning"),
    [
        ("splittable", with_extras("links", {}, {"Min Flow": 3}, {}), "'Min Flow' is ignored"),
        ("splittable", with_extras("links", {}, {"min_capacity": 0}, {"owner": "noc"}), None),
        ("splittable", with_extras("nodes", {}, {"capacity": 3}, {}), "only links have a capacity"),
        ("splittable", with_extras("demands", {"prio": 1}, {"prio": 2}), "priority='prio'"),
        ("splittable", with_extras("demands", {"prio": 1}, {"prio": 1}), None),
        ("splittable", with_extras("demands", {"sizes": [1, 4]}), "'sizes' is ignored"),
        ("ecmp", replace(FULL, attributes={"tunnels": [{"id": "t"}]}), "no list of sound tunnels"),
        ("ecmp", replace(FULL, warnings=["dropped a row"] * 2), "dropped a row"),
    ],
)
def test_a_rule_that_is_ignored_is_named(problem, net, warning):
    objective = "throughput" if problem == "splittable" else None
    warnings = planner.solve(problem, net, objective=objective).warnings
    assert [warning in said for said in warnings] == ([True] if warning else [])


def test_the_terminal_says_each_warning_once_and_names_flags(tmp_path):
    (file := tmp_path / "links.csv").write_text("source,target,capacity\na,b,9\na,b,8\nb,b,9\n")
    asked = ("--source", "a", "--target", "b", "--size", "1", "--disjoint", "srlg")
    done = command("solve", "multiroute", file, *asked, "--json")
    warnings = json.loads(done.stdout)["warnings"]
    assert "dropped 1 self-loop" in warnings and "so --disjoint srlg keeps" in warnings[-1]
    assert [done.stderr.count(warning) for warning in warnings] == [1] * len(warnings)


@pytest.mark.parametrize(("growth", "count"), [(20, 1), (1.2, 1), ("20%", 0)])
def test_growth_given_as_a_percentage_or_a_factor_is_asked_about(growth, count):
    result = planner.solve("upgrade", FULL, module="10:1", growth=growth, periods=1)
    assert sum("was 20% meant?" in warning for warning in result.warnings) == count


def test_a_link_named_from_its_other_end_is_offered_first():
    document = {"links": [{"source": a, "target": b, "capacity": 1} for a, b in ("ab", "bc")]}
    with pytest.raises(planner.InputError, match=r"nearest: 'a-b'"):
        planner.solve(
            "ecmp", planner.from_document(document), changes=[{"op": "fail_link", "link": "b-a"}]
        )
