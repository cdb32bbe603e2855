"""Catalogue entries of the studies."""

from planner.problems.spec import CONSTRAINTS, LINEAR_GAP, PATH_RULES, Method, Problem
from planner.studies.options import (
    FailureOptions,
    ForecastOptions,
    MaintenanceOptions,
    UpgradeOptions,
)

FAILURES = Problem(
    name="failures",
    summary="The worst congestion, and the traffic lost, when links, nodes or SRLGs fail.",
    objectives=("congestion",),
    methods=(
        Method(
            "auto",
            "Routes and checks every scenario, going on from the intact network's routing.",
            "planner.studies.failures.sweep:solve",
            honours=CONSTRAINTS,
        ),
    ),
    check="planner.verify.failures:check",
    options=FailureOptions,
    gap=LINEAR_GAP,
    screens=False,
)

UPGRADE = Problem(
    name="upgrade",
    summary="The cheapest modules that keep utilisation under a limit, also when parts fail.",
    objectives=("cost",),
    methods=(
        Method(
            "auto",
            "Cut-set and metric inequalities, added as needed; local search, then a MILP.",
            "planner.studies.upgrade.plan:solve",
            honours=PATH_RULES,
        ),
        Method(
            "exact",
            "Gives all its time to the search that proves a plan the cheapest.",
            "planner.studies.upgrade.plan:solve",
            honours=PATH_RULES,
        ),
    ),
    check="planner.verify.upgrade:check",
    options=UpgradeOptions,
    screens=False,
)

MAINTENANCE = Problem(
    name="maintenance",
    summary="The safest windows of the week for the links and nodes that a what-if fails.",
    objectives=("congestion",),
    methods=(
        Method(
            "auto",
            "Routes every time of the series, and keeps the worst of all weeks.",
            "planner.studies.maintenance:solve",
            honours=CONSTRAINTS,
        ),
    ),
    check="planner.verify.maintenance:check",
    options=MaintenanceOptions,
    gap=LINEAR_GAP,
    screens=False,
)

FORECAST = Problem(
    name="forecast",
    summary="The date at which each link passes a limit, intact and in its worst failure.",
    objectives=("congestion",),
    methods=(
        Method(
            "auto",
            "Fits steady growth to each link's weekly peaks under ECMP.",
            "planner.studies.forecast.solve:solve",
        ),
    ),
    check="planner.verify.forecast:check",
    options=ForecastOptions,
    gap=LINEAR_GAP,
    screens=False,
)

PROBLEMS = (FAILURES, UPGRADE, MAINTENANCE, FORECAST)
