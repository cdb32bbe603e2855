"""Checks what a study says that ECMP would do. Each scenario's figure was checked as it came."""

from planner.model.result import Result
from planner.model.wording import failed_names
from planner.verify.basics import equal, require
from planner.verify.equal_series import ecmp_loads_over_time
from planner.verify.parts import Failures, changed_parts
from planner.verify.routing import congestion
from planner.verify.topology import Topology


def check_contrast(topology: Topology, result: Result, factor: float = 1.0) -> None:
    """Place the traffic of the worst scenario again, on the network as the result leaves it."""
    details = result.details
    covered = [scenario for scenario in result.scenarios if "ecmp_congestion" in scenario]
    require(bool(covered) == ("ecmp_congestion" in details), "ECMP's figure has no scenario")
    if not covered:
        return
    missed = details.get("ecmp_scenarios_not_covered", 0)
    require(len(covered) + missed == len(result.scenarios), "ECMP's scenarios are miscounted")
    worst = max(covered, key=lambda scenario: scenario["ecmp_congestion"])
    require(details["ecmp_worst_failure"] == failed_names(worst), "ECMP's worst case is misnamed")
    failed = Failures(topology).after(changed_parts(worst["changes"]))
    own = factor * congestion(failed, ecmp_loads_over_time(failed).max(axis=1))
    stated = (details["ecmp_congestion"], worst["ecmp_congestion"])
    require(all(equal(own, figure) for figure in stated), f"under ECMP the worst is {own}")
