"""Whatever a result calls checked cannot be forged, in any problem of the catalogue."""

import copy
import functools
import pkgutil
from dataclasses import replace

import pytest

import planner
from planner.catalogue import PROBLEMS
from planner.model.result import Result
from planner.verify.sweep_bound import ROUTING_DEFAULTS
from tests.support.histories import OF_SERIES
from tests.support.networks import drawn_network, network

MODULE = {"modules": [{"capacity": 4, "cost": 3}, {"capacity": 10, "cost": 7}]}
LINKS = [("s", "a", 4), ("a", "t", 5), ("s", "b", 2), ("b", "t", 3), ("a", "b", 2), ("t", "z", 9)]
MESH = network(LINKS, [("s", "t", 5), ("s", "b", 1), ("s", "z", 1)], **MODULE)
ONE = {"source": "s", "target": "t", "size": 5}
FOR_GOOD = network(LINKS[:5], [("s", "t", 5), ("s", "b", 1)])

CASES = {
    "ecmp": [{}],
    "metrics": [{"max_changes": 2, **ONE}],
    "segment-routing": [{}],
    "splittable": [{}, {"objective": "throughput"}, {"objective": "overload"}],
    "unsplittable": [{}, {"method": "dgg"}, {"objective": "throughput"}],
    "mix": [{}],
    "k-splittable": [{"k": 2, **ONE}, {"k": 3, "method": "equal-paths", **ONE}],
    "quickest": [{"k": 1, **ONE}, {"k": 2, "method": "length-bounded", **ONE}],
    "multiroute": [{}, {"method": "kishimoto", "objective": "throughput", **ONE}],
    "multiroute-cut": [{}],
    "one-flow": [{"path_cap": 2}, {"path_cap": 2, "method": "fptas"}],
    "failures": [
        {},
        {"routing": "ecmp"},
        {"routing": "unsplittable"},
        {"routing": "multiroute"},
        {"samples": 20, "failure_probability": 0.1},
    ],
    "upgrade": [{}, {"survive": "link"}, {"routing": "ecmp"}],
}
EACH_CASE = [(name, at) for name, cases in CASES.items() for at in range(len(cases))]

# What was asked, words for people, and figures of the search. The certificates are evidence:
# another may do as well, and the test on looser questions shows that none proves too much.
NOT_CHECKED = (
    "problem objective method options verified proof seconds reason warnings bottlenecks "
    "certificate guarantee.theorem guarantee.statement unrouted.reason details.bound_from "
    "details.bound_prices details.certificates details.deciding_scenarios details.bound_case "
    "details.max_flows"
).split()


def checker(problem):
    return pkgutil.resolve_name(PROBLEMS[problem].check)


def asked(net, options):
    if "source" not in options:
        return net
    return replace(net, demands=network(LINKS, [("s", "t", options["size"])]).demands)


@functools.cache
def solved(problem, at):
    options = CASES[problem][at]
    net = asked(MESH, options)
    return net, planner.solve(problem, net, **{k: v for k, v in options.items() if k not in ONE})


def forgeries(value, name=""):
    """Yield (field, the value with that field altered). Of a list, the first entry is altered."""
    if name in NOT_CHECKED or value is None:
        return
    if isinstance(value, dict):
        for key, entry in value.items():
            for field, forged in forgeries(entry, f"{name}.{key}".lstrip(".")):
                yield field, {**value, key: forged}
    elif isinstance(value, list) and value:
        yield name, value[1:]
        for field, forged in forgeries(value[0], name):
            yield field, [forged, *value[1:]]
    elif isinstance(value, bool):
        yield name, not value
    elif name == "guarantee.ratio":
        yield name, 0.99
    elif isinstance(value, int | float):
        yield name, 2 * value + 1
    elif isinstance(value, str):
        yield name, "infeasible" if name == "status" else "other"


def test_every_problem_has_a_case():
    assert {*CASES, *OF_SERIES} == set(PROBLEMS)


@pytest.mark.parametrize(("problem", "at"), EACH_CASE)
def test_no_field_can_be_forged(problem, at):
    net, result = solved(problem, at)
    assert result.proof == "checked"
    assert checker(problem)(net, Result.from_document(result.to_document()))
    accepted = []
    for field, document in forgeries(result.to_document()):
        try:
            checker(problem)(net, Result.from_document(copy.deepcopy(document)))
        except planner.CheckFailed:
            continue
        except Exception as e:
            field += " CRASH " + repr(e)[:50]
        accepted.append(field)
    assert not accepted


# The answer to the stricter question also answers the looser one, but its bound does not.
STRICTER = [
    ("splittable", {}, {"max_hops": 2}),
    ("splittable", {"objective": "cost"}, {"max_hops": 2}),
    *(
        ("unsplittable", {"objective": objective}, {"max_hops": 2})
        for objective in ("congestion", "throughput", "cost", "overload", "rounds")
    ),
    ("unsplittable", {}, {"budget": 1}),
    ("k-splittable", {"k": 3}, {"k": 1}),
    ("k-splittable", {"k": 2, "split": "exactly"}, {"max_hops": 2}),
    ("k-splittable", {"k": 3, "objective": "throughput", "split": "uniform"}, {"k": 1}),
    ("k-splittable", {"k": 3, "objective": "throughput"}, {"k": 1}),
    ("k-splittable", {"objective": "paths"}, {"max_hops": 2}),
    ("quickest", {"k": 3}, {"k": 1}),
    ("multiroute", {"one_group": False}, {"one_group": True}),
    ("multiroute-cut", {"h": 3}, {"h": 2}),
    ("one-flow", {"path_cap": 9}, {"path_cap": 3}),
    ("segment-routing", {"max_tunnels": 4}, {"max_tunnels": 1}),
    ("failures", {}, {"budget": 60}),
    ("failures", {"routing": "k-splittable", "k": 3}, {"k": 1}),
    ("upgrade", {"max_utilisation": 1}, {"max_utilisation": 0.4}),
    ("upgrade", {"max_utilisation": 1, "survive": "link"}, {"max_utilisation": 0.4}),
    ("upgrade", {"max_utilisation": 1, "routing": "ecmp"}, {"max_utilisation": 0.4}),
]


def drawn(problem, seed):
    net = drawn_network(seed, 6, 12, 1 if problem == "quickest" else 3, "duplex")
    links = [replace(x, modules=(planner.Module(4, x.length),)) for x in net.links]
    return replace(net, links=links, demands=[replace(x, size=1.5 * x.size) for x in net.demands])


@pytest.mark.parametrize(("problem", "looser", "stricter"), STRICTER)
def test_a_bound_that_is_too_good_is_not_called_checked(problem, looser, stricter):
    false_claims = 0
    for seed in range(40):
        net = drawn(problem, seed)
        true = planner.solve(problem, net, **looser)
        result = planner.solve(problem, net, **looser | stricter)
        if true.value is None or true.unrouted != result.unrouted:
            continue
        sign = -1 if result.maximises else 1
        if result.status == "infeasible" or sign * (result.bound - true.value) > 1e-3 * true.value:
            forged = replace(result, options=true.options, proof="checked", guarantee=None)
            with pytest.raises(planner.CheckFailed):
                checker(problem)(net, replace(forged, bottlenecks=()))
            if (false_claims := false_claims + 1) == 2:
                break
    assert false_claims == 2


def test_a_sweep_assumes_the_defaults_of_its_routing():
    for problem, assumed in ROUTING_DEFAULTS.items():
        defaults = {spec.name: spec.default for spec in PROBLEMS[problem].option_specs()}
        assert assumed == {name: defaults[name] for name in assumed}
