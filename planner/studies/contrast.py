"""What routers do in the cases of a study whose routing is an ideal one."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import Refused
from planner.model.network import Network
from planner.model.wording import failed_names
from planner.problems.families import PROBLEMS
from planner.problems.options import parse_options
from planner.problems.scenarios import INTACT, Scenario
from planner.studies.failures.ecmp import EcmpRouter
from planner.studies.failures.routers import threads_for


class Contrast:
    """Each figure is checked. The demands' rules are ignored, as routers do not know them."""

    def __init__(self, network: Network, control: Control, factor: float = 1.0) -> None:
        self._router: EcmpRouter | None = None
        self._factor = factor
        self.useful_threads = math.inf
        if not has_metrics(network):
            return
        ecmp = PROBLEMS["ecmp"]
        try:
            router = EcmpRouter(Instance.of(network), ecmp, parse_options(ecmp, {}))
            self._intact = router.route_intact(control)
        except Refused:  # metrics that no router could have
            return
        if self._intact:
            self._router, self.useful_threads = router, threads_for(math.inf, router.bytes_a_thread)

    def figure(self, scenario: Scenario, control: Control) -> dict[str, float]:
        """Return what to add to a scenario's record: nothing, if ECMP gives no answer in time."""
        if not self._router:
            return {}
        outcome = self._intact if scenario is INTACT else self._router.route(scenario, control)
        return {"ecmp_congestion": outcome.record["value"] * self._factor} if outcome else {}


def has_metrics(network: Network) -> bool:
    links = (link for link in network.links if link.in_service)
    return bool(network.demand_table) and all(link.gives("metric") for link in links)


def summary(network: Network, records: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Return the details that sum up the scenarios' figures."""
    details: dict[str, Any] = {}
    if covered := [record for record in records if "ecmp_congestion" in record]:
        worst = max(covered, key=lambda record: record["ecmp_congestion"])
        details["ecmp_congestion"] = worst["ecmp_congestion"]
        details["ecmp_worst_failure"] = failed_names(worst)
    if len(covered) < len(records) and has_metrics(network):
        details["ecmp_scenarios_not_covered"] = len(records) - len(covered)
    return details
