"""Whatever a result calls checked cannot be forged, in any problem of the catalogue."""

import copy
import pkgutil
from dataclasses import replace

import pytest

import planner
from planner.catalogue import PROBLEMS
from planner.model.result import Certificate, LinkPrice, Result
from planner.verify import concurrent
from planner.verify.basics import Effort
from planner.verify.sweep_bound import ROUTING_DEFAULTS
from tests.support.histories import with_history
from tests.support.networks import drawn_network, network

MODULE = {"modules": [{"capacity": 4, "cost": 3}, {"capacity": 10, "cost": 7}]}
LINKS = [("s", "a", 4), ("a", "t", 5), ("s", "b", 2), ("b", "t", 3), ("a", "b", 2), ("t", "z", 9)]
MESH = network(LINKS, [("s", "t", 5), ("s", "b", 1), ("s", "z", 1)], **MODULE)
ONE = {"on": replace(MESH, demands=MESH.demands[:1])}
TWO = network(
    [("s", "t", 4), ("s", "a", 4), ("a", "t", 4), ("b", "s", 9)], [("s", "t", 3), ("b", "t", 3)]
)
SQUARE = network(
    [("s", "a", 4), ("a", "t", 4, {"metric": 2}), ("s", "b", 4), ("b", "t", 4)], [("s", "t", 5)]
)

GROWN = {"objective": "concurrent"}
WEEKS = with_history(MESH, range(0, 1032, 24), lambda _, hour: 0.6 + hour / 5e3 + hour % 7 / 50)

CASES = {
    "ecmp": [{}, {"on": WEEKS}],
    "metrics": [{"on": SQUARE}],
    "segment-routing": [{"on": TWO}],
    "splittable": [
        {},
        {"objective": "throughput"},
        {"objective": "overload"},
        GROWN,
        {**GROWN, "budget": 20},
    ],
    "unsplittable": [{}, {"method": "dgg"}, {"objective": "throughput"}, {**GROWN, "budget": 20}],
    "mix": [{}],
    "k-splittable": [{"k": 2, **ONE}, {"k": 3, "method": "equal-paths", **ONE}, {"k": 2, **GROWN}],
    "quickest": [{"k": 1, **ONE}, {"k": 2, "method": "length-bounded", **ONE}],
    "multiroute": [{}, {"method": "kishimoto", "objective": "throughput", **ONE}],
    "multiroute-cut": [{}],
    "one-flow": [{"path_cap": 2}, {"path_cap": 2, "method": "fptas"}],
    "failures": [
        {},
        {"routing": "ecmp"},
        {"routing": "ecmp", "on": WEEKS},
        {"routing": "unsplittable"},
        {"routing": "multiroute"},
        {"samples": 20, "failure_probability": 0.1},
    ],
    "maintenance": [{"on": WEEKS, "duration": "1d"}],
    "forecast": [{"on": WEEKS}],
    "upgrade": [{}, {"survive": "link"}, {"routing": "ecmp"}],
}

# What was asked, words for people, and figures of the search. The certificates are evidence:
# another may do as well, and the test on looser questions shows that none proves too much.
NOT_CHECKED = [
    "problem",
    "objective",
    "method",
    "options",
    "verified",
    "proof",
    "seconds",
    "reason",
    "warnings",
    "bottlenecks",
    "certificate",
    "guarantee.theorem",
    "guarantee.statement",
    "unrouted.reason",
    "details.bound_from",
    "details.bound_prices",
    "details.certificates",
    "details.deciding_scenarios",
    "details.bound_case",
    "details.max_flows",
    "details.solver_rules_out_fewer",
    # These are checked as they are found, by evidence too bulky to keep.
    "details.risk",
    "details.shopping_list.forced_by",
    "details.shopping_list.utilisation_without",
    "details.shopping_list.name",
]
# Blockers and first changes may go unlisted. A sweep checks its lesser scenarios as it goes.
STILL_TRUE = {
    "multiroute": {"unrouted.links", "scenarios.value"},
    "metrics": {"details.first_changes"},
    "forecast": {  # its ranges and held-out figures are not worked out again
        *(f"details.growth_at_{end}" for end in ("least", "most")),
        *(f"details.held_out_{figure}" for figure in ("weeks", "error", "in_range")),
        *(f"details.links_{table}.latest" for table in ("intact", "in_worst_failure")),
    },
    "segment-routing": {"details.first_changes"},
}


def checker(problem):
    own = pkgutil.resolve_name(PROBLEMS[problem].check)
    return lambda net, result: (
        concurrent.check(net, result, own) if result.objective == "concurrent" else own(net, result)
    )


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
    elif name.endswith((".date", ".earliest", ".latest")):
        yield name, "2035-01-01"
    elif isinstance(value, str):
        yield name, "infeasible" if name == "status" else "other"


def test_every_problem_has_a_case():
    assert set(CASES) == set(PROBLEMS)


@pytest.mark.parametrize(("problem", "options"), [(x, y) for x in CASES for y in CASES[x]])
def test_no_field_can_be_forged(problem, options):
    net = (options := dict(options)).pop("on", MESH)
    result = planner.solve(problem, net, **options)
    is_proven = checker(problem)(net, Result.from_document(result.to_document()))
    assert (result.proof, is_proven) == (
        (None, False) if problem == "forecast" else ("checked", True)
    )
    accepted = []
    for field, document in forgeries(result.to_document()):
        try:
            checker(problem)(net, Result.from_document(copy.deepcopy(document)))
        except planner.CheckFailed:
            continue
        accepted.append(field)
    assert set(accepted) <= STILL_TRUE.get(options.get("routing", problem), set())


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
    ("k-splittable", {"k": 3, **GROWN}, {"k": 1}),
    ("unsplittable", {**GROWN, "budget": 60}, {"budget": 30}),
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
    net = drawn_network(
        seed, 5, 8 if problem == "failures" else 10, 1 if problem == "quickest" else 3, "duplex"
    )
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
            details = {k: v for k, v in result.details.items() if k != "paths_at_cap"}
            with pytest.raises(planner.CheckFailed, match=r"prove|calls a bound|feasible|a proof"):
                checker(problem)(net, replace(forged, bottlenecks=(), details=details))
            if (false_claims := false_claims + 1) == 2:
                break
    assert false_claims == 2


@pytest.mark.parametrize("objective", ["throughput", "rounds"])
def test_traffic_that_does_not_fit_at_once_is_not_thereby_infeasible(objective):
    net = network([("s", "t", 4)], [("s", "t", 3)] * 2)
    true = planner.solve("splittable", net, objective="cost")
    forged = replace(true, objective=objective)
    assert (true.status, true.proof) == ("infeasible", "checked")
    with pytest.raises(planner.CheckFailed, match="feasible"):
        checker("unsplittable")(net, forged)


def test_prices_alone_prove_no_number_of_rounds():
    net = network([("s", "t", 4)], [("s", "t", 2)] * 3)
    result = planner.solve("unsplittable", net, objective="rounds")
    paths = [replace(path, round=at) for at, path in enumerate(result.paths)]
    loads = [replace(x, flow=x.flow / 2, utilisation=x.utilisation / 2) for x in result.loads]
    prices = Certificate([LinkPrice("l0", "s", "t", 9.0)])
    forged = replace(result, paths=paths, loads=loads, value=3, bound=3, certificate=prices)
    with pytest.raises(planner.CheckFailed, match="prove only"):
        checker("unsplittable")(net, forged)


def test_a_bound_of_0_proves_no_infeasibility():
    net = network([("s", "t", 4)] * 2, [("s", "t", 2.5)] * 3)
    result = planner.solve("unsplittable", net, objective="cost")
    assert (result.status, result.proof) == ("infeasible", "solver")
    with pytest.raises(planner.CheckFailed, match="calls a bound checked"):
        checker("unsplittable")(net, replace(result, bound=0.0, proof="checked"))


@pytest.mark.parametrize("problem", ["splittable", "upgrade"])
def test_a_tie_that_rounding_breaks_proves_no_infeasibility(problem):
    options = {"objective": "cost"} if problem == "splittable" else {}
    full, overfull = (
        network([("s", "t", room)], [("s", "t", 0.1), ("s", "t", 0.2)]) for room in (0.3, 0.2)
    )
    result = planner.solve(problem, overfull, **options)
    forged = replace(result, certificate=Certificate([LinkPrice("l0", "s", "t", 1.0)]))
    assert checker(problem)(overfull, forged)
    with pytest.raises(planner.CheckFailed, match="calls a bound checked"):
        checker(problem)(full, forged)


def test_two_failures_at_once_do_not_block_an_upgrade():
    blocked, spare = (network([("s", "t", 4)] * count, [("s", "t", 5)]) for count in (2, 3))
    result = planner.solve("upgrade", blocked, survive="link")
    assert (result.status, result.proof) == ("infeasible", "checked")
    details = {"failed": [*result.details["failed"], "l2"]}
    with pytest.raises(planner.CheckFailed, match="another failure"):
        checker("upgrade")(spare, replace(result, details=details))


def test_a_sweep_assumes_the_defaults_of_its_routing():
    for problem, assumed in ROUTING_DEFAULTS.items():
        defaults = {spec.name: spec.default for spec in PROBLEMS[problem].option_specs()}
        assert assumed == {name: defaults[name] for name in assumed}


def test_a_sweep_is_infeasible_only_below_its_cheapest_scenario():
    result = planner.solve("failures", ONE["on"], budget=9)
    assert (result.status, result.proof) == ("infeasible", "checked")
    with pytest.raises(planner.CheckFailed, match="calls a bound checked"):
        checker("failures")(ONE["on"], replace(result, options=result.options | {"budget": 10}))


def test_a_bound_from_branching_is_not_called_checked():
    results = [planner.solve("unsplittable", drawn("", seed), method="exact") for seed in range(12)]
    assert {x.proof for x in results if x.details["bound_from"] != "MILP"} == {"checked"}
    assert "solver" in {x.proof for x in results}


def test_a_theorem_is_named_where_the_checker_has_no_argument():
    options = {"k": 2, "split": "uniform", "objective": "throughput", "budget": 7}
    result = planner.solve("k-splittable", ONE["on"], method="equal-paths", **options)
    assert (result.status, result.proof) == ("optimal", "theorem")


def test_a_demand_whose_search_gives_up_leaves_the_rest_checked(monkeypatch):
    tiny = ("s", "b", 0.001, {"via": ["t"]})
    net = network(LINKS, [("s", "t", 5), tiny])
    result = planner.solve("splittable", net)
    monkeypatch.setattr(Effort.__init__, "__defaults__", (0,))
    assert checker("splittable")(net, result)
    weaker = Certificate(result.certificate.prices[:1])
    with pytest.raises(planner.CheckFailed, match="prove only"):
        checker("splittable")(net, replace(result, certificate=weaker, proof="solver"))


def test_a_bound_that_the_checker_gives_up_on_rests_on_the_solver(monkeypatch):
    net = network([("s", "t", 1), ("s", "a", 9), ("a", "t", 9)], [("s", "t", 5)])
    assert planner.solve("splittable", net, max_hops=1).proof == "checked"
    monkeypatch.setattr(Effort.__init__, "__defaults__", (0,))
    result = planner.solve("splittable", net, max_hops=1)
    assert (result.status, result.verified, result.proof) == ("optimal", True, "solver")


@pytest.mark.parametrize("forged", [{"link": "l1"}, {"utilisation": 9.0}, {"failed": ["l1"]}])
def test_the_links_in_the_way_are_checked(forged):
    net = network([("s", "t", 1), ("s", "a", 9), ("a", "t", 9)], [("s", "t", 5)])
    result = planner.solve("upgrade", net, routing="ecmp")
    assert (result.status, result.proof) == ("infeasible", "checked")
    details = {"links_in_the_way": [result.details["links_in_the_way"][0] | forged]}
    with pytest.raises(planner.CheckFailed):
        checker("upgrade")(net, replace(result, details=details))


def test_an_upgrade_s_inequalities_are_derived_again():
    result = planner.solve("upgrade", MESH, survive="link")
    listed = result.details["certificates"]
    for forged in ({"need": 1e3}, {"prices": []}):
        details = {"certificates": [x | forged if "need" in x else x for x in listed]}
        with pytest.raises(planner.CheckFailed, match="calls a bound checked"):
            checker("upgrade")(MESH, replace(result, details=result.details | details))
