"""Every method of every problem either keeps a demand's policy or refuses it by name."""

import re
from dataclasses import replace

import pytest

import planner
from planner.catalogue import PROBLEMS
from planner.verify.topology import Topology
from planner.verify.walks import Routing
from tests.support.histories import OF_SERIES
from tests.support.listing import list_paths
from tests.support.networks import network

# Each policy shuts out the two direct links, which are the shortest, widest and cheapest.
POLICIES = {
    "paths": {"paths": [["l2", "l5"], ["l3", "l6"], ["l4", "l7"]]},
    "avoid links": {"avoid": {"links": ["l0", "l1"]}},
    "avoid srlgs": {"avoid": {"srlgs": ["duct"]}},
    "via": {"via": ["m"]},
}
OWN_OPTIONS = {"k": 2, "h": 2, "path_cap": 3, "max_utilisation": 0.1}
METHODS = [
    (problem, method)
    for problem in PROBLEMS.values()
    for method in problem.methods
    if problem.name not in OF_SERIES
]


def detour_network(policy):
    modules = [{"capacity": 10, "cost": 1}]
    links = [("s", "t", 100, {"srlgs": ["duct"]})] * 2 + [("s", "m", 10)] * 3 + [("m", "t", 10)] * 3
    return network(links, [("s", "t", 6, policy)], modules=modules)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("problem", "method"), METHODS, ids=lambda each: each.name)
def test_keeps_the_policy_or_refuses_it_by_name(problem, method, policy):
    [field] = POLICIES[policy]
    ruled = detour_network(POLICIES[policy])
    options = {name: x for name, x in OWN_OPTIONS.items() if name in problem.options.model_fields}
    options |= {"method": method.name, "time_limit": 5}
    if field not in method.honours:
        with pytest.raises(planner.Refused, match=rf"{re.escape(problem.name)}.* {field} .*'d0'"):
            planner.solve(problem.name, ruled, **options)
        return
    result = planner.solve(problem.name, ruled, **options)
    assert result.verified and result.status in ("optimal", "feasible")
    allowed = {path.links for path in list_paths(ruled, ruled.demands[0])}
    assert {tuple(path.links) for path in result.paths} <= allowed
    if not result.paths:  # a study: only its value can show that the policy was kept
        assert result.value > planner.solve(problem.name, detour_network({}), **options).value


@pytest.mark.parametrize(
    ("field", "rule"),
    [
        ("paths", (("l0",),)),
        ("via", ("t", "m")),
        ("avoid", planner.Avoid(links=("l2", "l3", "l4"))),
        ("avoid", planner.Avoid(nodes=("m",))),
    ],
)
def test_the_checker_enforces_each_rule(field, rule):
    free = detour_network({})
    paths = planner.solve("splittable", detour_network(POLICIES["via"])).paths
    stricter = replace(free, demands=[replace(free.demands[0], **{field: rule})])
    with pytest.raises(planner.CheckFailed, match=f"breaks its {field}"):
        Routing(Topology(stricter), paths, {})
