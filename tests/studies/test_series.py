"""A series must give what its times give one by one."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import planner
from planner import Demand, Link, Module, Network, Node
from planner.engine.igp.series import spread
from planner.model.columns import amended
from planner.model.errors import CheckFailed
from planner.model.tunnels import Tunnel
from planner.verify import ecmp, failures
from tests.support import networks
from tests.support.histories import with_history

TIMES = [f"2026-03-01T0{hour}:00:00Z" for hour in range(6)]
ENDS = ["ab", "bc", "cd", "da", "ac", "de"]


def network(seed, capacities=(10, 20, 30), tunnels=(), lan=""):
    """Its last time is idle, and the demand to `z` has no path."""
    rng = random.Random(seed)
    links = [
        Link(x, *x, rng.choice(capacities), metric=rng.randint(1, 2), modules=[Module(8, at + 2)])
        for at, x in enumerate(ENDS)
    ]
    pairs = ["ac", "bd", "eb", *rng.sample(list(itertools.permutations("abcde", 2)), 3)]
    demands = [
        Demand(f"d{at}", *pair, None, sizes=(*rng.choices([0, 0, 3, 7, 12], k=4), at + 1, 0))
        for at, pair in enumerate(pairs)
    ]
    if seed % 2:
        demands.append(Demand("lost", "a", "z", None, sizes=(0, 1, 0, 0, 0, 0)))
    nodes = [Node(name, lan=name == lan) for name in "abcdez"]
    return Network(nodes, links, demands, times=TIMES, tunnels=tunnels)


def one_by_one(problem, net, **options):
    return [planner.solve(problem, net, at=time, **options) for time in TIMES[:-1]]


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("ecmp", {}),
        ("splittable", {}),
        ("splittable", {"max_hops": 2}),
        ("splittable", {"objective": "overload"}),
        ("unsplittable", {}),
        ("multiroute", {}),
        ("failures", {"routing": "ecmp", "fail": ["link", "node"]}),
        ("failures", {}),
    ],
)
def test_each_time_is_as_on_its_own(problem, options, seed):
    net = network(seed, lan="c" * (seed == 2 and problem == "ecmp"))
    result, each = planner.solve(problem, net, **options), one_by_one(problem, net, **options)
    values = [*(own.value for own in each), 0]
    assert [entry["value"] for entry in result.series] == pytest.approx(values, rel=1e-4, abs=1e-9)
    assert values[TIMES.index(result.time)] == pytest.approx(max(values)) == result.value
    assert (result.status == "partial") == any(own.status == "partial" for own in each)
    assert {x.demand for x in result.unrouted} == {x.demand for own in each for x in own.unrouted}


@pytest.mark.parametrize("problem", ["ecmp", "failures"])
def test_peaks_follow_rsvp(problem):
    net = network(0, tunnels=[Tunnel("t", "a", "c"), Tunnel("u", "b", "d", waypoints=("a",))])
    options = {"routing": "ecmp"} if problem == "failures" else {}
    each = [[x.utilisation for x in own.loads] for own in one_by_one(problem, net, **options)]
    peaks = planner.solve(problem, net, **options).peaks
    assert [x["peak"] for x in peaks] == pytest.approx(np.max(each, axis=0))
    assert [x["mean"] for x in peaks] == pytest.approx(np.sum(each, axis=0) / len(TIMES))


def line(*sizes):
    demands = [Demand("d", "a", "b", None, sizes=sizes)]
    times = [f"t{at}" for at in range(len(sizes))]
    return Network([Node("a"), Node("b")], [Link("ab", "a", "b", 10)], demands, times=times)


@pytest.mark.parametrize("problem", ["ecmp", "splittable", "quickest"])
def test_the_95th_percentile(problem):
    result = planner.solve(
        problem, line(*range(1, 22)), **{"k": 1} if problem == "quickest" else {}
    )
    assert result.time == "t20"
    if problem != "quickest":
        assert [result.peaks[0][key] for key in ("p95", "mean")] == pytest.approx([2, 1.1])


def test_the_worst_time_under_other_objectives():
    carried = planner.solve("splittable", line(2, 15, 12), objective="throughput")
    assert (carried.time, carried.value, carried.series[1]["offered"]) == ("t1", 10, 15)
    cost = planner.solve("splittable", line(2, 15, 8), objective="cost")
    assert (cost.status, cost.time) == ("infeasible", "t1")
    assert [entry["value"] for entry in cost.series] == [2, None, 8]


def test_times_without_an_answer_are_owned_up_to():
    polls = itertools.count()
    result = planner.solve("unsplittable", line(*range(1, 400)), cancelled=lambda: next(polls) > 99)
    assert (result.status, result.time, result.series[0]["value"]) == ("partial", "t398", None)
    assert "one of those may be worse" in result.reason


def test_at():
    net = network(0)
    for text in ("2026-03-01 02:00", "1.3.2026 03:00 CET", "03/01/2026 2:00"):
        result = planner.solve("ecmp", net, at=text)
        assert (result.time, result.series) == (TIMES[2], ())
    assert planner.solve("ecmp", net, at="peak").value >= planner.solve("ecmp", net).value
    with pytest.raises(planner.InputError, match=f"the nearest is {TIMES[2]}"):
        planner.solve("ecmp", net, at="2026-03-01 02:10")
    with pytest.raises(planner.InputError, match="have no times"):
        planner.solve("ecmp", amended(net, demands=net.demand_table.at(TIMES[0])), at="peak")


@pytest.mark.parametrize("field", ["peak", "p95", "mean", "value"])
def test_the_checker_rejects_a_wrong_summary(field):
    net = network(0)
    result, table = planner.solve("ecmp", net), "series" if field == "value" else "peaks"
    wrong = [{**entry, field: entry[field] * 0.99} for entry in getattr(result, table)]
    with pytest.raises(CheckFailed):
        ecmp.check(net, amended(result, **{table: wrong}))
    with pytest.raises(CheckFailed):
        failures.check(net, amended(planner.solve("failures", net), time=TIMES[-1]))


def bought(net, counts):
    pairs = zip(net.links, counts, strict=True)
    return amended(net, links=[replace(x, capacity=x.capacity + 8 * n) for x, n in pairs])


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize("routing", ["splittable", "unsplittable", "ecmp", "rsvp", "metrics"])
def test_an_upgrade_holds_at_every_time_and_needs_each_module(routing, seed):
    net = network(seed, (4, 9), [Tunnel("t", "a", "c")] if routing == "rsvp" else ())
    routing = routing.replace("rsvp", "ecmp")
    plan = planner.solve(
        "upgrade", net, routing=routing, time_limit=2 if routing == "metrics" else 60
    )
    counts = np.array([sum(x["count"] for x in plan.upgrades if x["link"] == k) for k in ENDS])

    def congestion(counts):
        problem = routing.replace("metrics", "ecmp")
        return planner.solve(problem, bought(net, counts.tolist()), changes=plan.changes).value

    assert congestion(counts) <= 1 + 1e-6
    if routing != "metrics":
        assert plan.status == "optimal"
        assert all(congestion(counts - less) > 1 for less in np.eye(6, dtype=int)[counts > 0])


def test_an_upgrade_does_not_buy_for_peaks_that_never_meet():
    net = network(2, (4, 9))
    options = {"survive": "link", "growth": 0.2, "periods": 1}
    plan, at_once = (planner.solve("upgrade", net, at=at, **options) for at in (None, "peak"))
    assert plan.bound == pytest.approx(plan.value)
    assert plan.value < at_once.value
    blocked = planner.solve("upgrade", line(2, 15, 8))
    assert (blocked.status, blocked.details["time"]) == ("infeasible", "t1")


def test_a_sweep_with_a_load_misplaced_in_time_is_caught(monkeypatch):
    twins = networks.network([("a", "b", 9)] * 2, [("a", "b", 1)])
    net = with_history(twins, range(168), lambda _, hour: 1 + hour / 1e3)

    def swapped(*arguments):
        return spread(*arguments)[:, [1, 0, *range(2, 168)]]

    monkeypatch.setattr("planner.engine.igp.outages.spread", swapped)
    with pytest.raises(planner.CheckFailed, match="loads are misstated"):
        planner.solve("failures", net, routing="ecmp")
