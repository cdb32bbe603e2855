from dataclasses import replace

import pytest

import planner
from planner.model.result import Guarantee
from planner.verify import mix, unsplittable
from planner.verify.roundings import Rounding
from tests.support.networks import network

NET = network([("a", "b", 4)] * 2, [("a", "b", 3), ("a", "b", 3), ("a", "b", 2)])


def on(path, link, **changes):
    return replace(path, links=[link], **changes)


def split(result):
    first, *rest = result.paths
    return replace(result, paths=[on(first, "l0", flow=1.5), on(first, "l1", flow=1.5), *rest])


def each_path(change):
    return lambda result: replace(result, paths=[change(path) for path in result.paths])


def each_member(change):
    return lambda result: replace(result, mix=[change(member) for member in result.mix])


@pytest.mark.parametrize(
    ("objective", "tamper", "complaint"),
    [
        ("congestion", split, "split over 2 paths"),
        ("congestion", lambda r: replace(r, paths=r.paths[1:]), "gets 0"),
        ("congestion", lambda r: replace(r, value=1.0), "reports 1.0"),
        ("congestion", lambda r: replace(r, bound=2.0), "beats its bound"),
        ("congestion", lambda r: replace(r, guarantee=Guarantee("x", 0.5)), "its guarantee"),
        ("throughput", each_path(lambda p: replace(p, flow=1.0)), "not whole"),
        ("rounds", each_path(lambda p: replace(p, round=0)), "is loaded to"),
        ("rounds", each_path(lambda p: replace(p, round=None)), "not numbered"),
        ("rounds", lambda r: replace(r, value=1.0), "reports 1.0"),
    ],
)
def test_a_tampered_routing_is_rejected(objective, tamper, complaint):
    result = planner.solve("unsplittable", NET, objective=objective)
    with pytest.raises(planner.CheckFailed, match=complaint):
        unsplittable.check(NET, tamper(result))


def test_a_bound_beyond_its_prices_is_rejected():
    result = planner.solve("unsplittable", NET, method="dgg")
    with pytest.raises(planner.CheckFailed, match="prices prove only"):
        unsplittable.check(NET, replace(result, bound=result.value, gap=0.0))


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (lambda r: replace(r, mix=r.mix[1:]), "sum to 1"),
        (lambda r: replace(r, mix=[replace(r.mix[0], weight=1.0)]), "do not add up"),
        (each_member(lambda m: replace(m, paths=m.paths[1:])), "one path"),
        (each_member(lambda m: replace(m, paths=[on(p, "l0") for p in m.paths])), "adds more"),
    ],
)
def test_a_tampered_mix_is_rejected(tamper, complaint):
    with pytest.raises(planner.CheckFailed, match=complaint):
        mix.check(NET, tamper(planner.solve("mix", NET)))


def test_a_rounding_that_breaks_its_promise_is_rejected():
    net = network([("a", "b", 4), ("a", "b", 4, {"cost": 2})], [("a", "b", 1)] * 4)
    flow = [planner.Path(d.id, ["a", "b"], [x.id], 0.5) for d in net.demands for x in net.links]
    dear = [on(path, "l1", flow=1.0) for path in flow[::2]]
    with pytest.raises(planner.CheckFailed, match="gains too much"):
        Rounding(net, flow, dear).check_loads(1, 1)
    with pytest.raises(planner.CheckFailed, match="costs more"):
        Rounding(net, flow, dear).check_cost()
    with pytest.raises(planner.CheckFailed, match="gains too much"):
        Rounding(net, flow, dear).check_by_largest_user(1.5)
    with pytest.raises(planner.CheckFailed, match="its share"):
        Rounding(net, flow, dear, share=0.5)
    with pytest.raises(planner.CheckFailed, match="one path"):
        Rounding(net, flow, dear[1:])
    for rounds, complaint in (([0, 0, 0, 0], "gains too much"), ([0, 1, 2, 2], "too many rounds")):
        halves = [replace(p, flow=0.5, round=at) for p, at in zip(dear, rounds, strict=True)]
        with pytest.raises(planner.CheckFailed, match=complaint):
            Rounding(net, flow, halves, share=0.5).check_rounds(2, 0.5, 0.5)
