from dataclasses import replace

import pytest

import planner
from planner.model.errors import CheckFailed
from planner.verify import k_splittable, quickest
from tests.support.networks import network

LINKS = [("s", "m", 2), ("s", "m", 3, {"length": 2}), ("m", "t", 9)]
NET = network(LINKS, [("s", "t", 40, {"containers": [15, 30]})])


def with_options(**options):
    return lambda result: replace(result, options={**result.options, **options})


def with_paths(**fields):
    return lambda result: replace(result, paths=[replace(p, **fields) for p in result.paths])


def with_fields(**fields):
    return lambda result: replace(result, **fields)


EQUAL = {"k": 2, "split": "exactly", "method": "equal-paths", "objective": "throughput"}
BENT = {"k": 4, "method": "length-bounded", "max_length": 2.6, "epsilon": 0.5}


@pytest.mark.parametrize(
    ("options", "tamper", "complaint"),
    [
        ({"k": 2}, with_options(k=1), "has 2 paths"),
        ({"k": 2}, with_options(split="uniform"), "split unequally"),
        ({"k": 2}, with_options(budget=79), "over budget"),
        ({"k": 2}, with_fields(value=7.0), "reports 7"),
        ({"k": 2, "budget": 1}, with_fields(certificate=None), "without a proof"),
        (EQUAL, with_options(k=3), "fewer than k"),
        (EQUAL, with_fields(cut=["l0"]), "does not part"),
        (EQUAL, with_fields(cut=["l2"]), "another capacity"),
        (EQUAL, with_fields(cut=["l0", "l1", "l2"]), "another capacity"),
        (EQUAL, with_fields(cut=["l2"], details={"cut_capacity": 9}), "leaves room"),
        ({"containers": "weight"}, with_paths(container=1), "travels twice"),
        ({"containers": "weight"}, with_paths(container=0), "overfull|twice"),
        ({"containers": "weight"}, with_options(containers="size"), "the load of link"),
        (BENT, with_fields(details={}), "breaks its max_length"),
        (BENT, with_options(epsilon=0.9), "breaks its max_length"),
        ({"k": 2}, with_fields(details={"exceeds_max_length": True}), "claims to exceed"),
        ({"k": 2}, with_fields(objective="paths", value=2, bound=2), "of its capacity"),
    ],
)
def test_a_tampered_routing_is_rejected(options, tamper, complaint):
    result = planner.solve("k-splittable", NET, **options)
    with pytest.raises(CheckFailed, match=complaint):
        k_splittable.check(NET, tamper(result))


def with_prices(factor):
    def tamper(result):
        prices = [replace(p, price=p.price * factor) for p in result.certificate.prices]
        return replace(result, certificate=replace(result.certificate, prices=prices))

    return tamper


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (with_options(k=1), "has 2 paths"),
        (with_paths(duration=1.0), "it sends 5"),
        (with_paths(duration=None), "no duration"),
        (with_fields(value=9.0), "reports 9"),
        (with_prices(0.9), "prove only"),
        (with_prices(1.1), "worth more"),
    ],
)
def test_a_tampered_schedule_is_rejected(tamper, complaint):
    with pytest.raises(CheckFailed, match=complaint):
        quickest.check(NET, tamper(planner.solve("quickest", NET, k=2)))
