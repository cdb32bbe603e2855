"""One timed sweep, in terms that the last release has too."""

from typing import Any

import planner
from benchmarks.common import large, timed


def timed_sweep(name: str, routing: str, options: dict[str, Any]) -> tuple[float, list[float]]:
    """Return the wall time with the checks, and each scenario's value."""
    network = large(name)
    planner.solve("failures", large("colt"), routing=routing)  # compiles, if need be
    options = {"routing": routing, "time_limit": 3600, **options}
    result, seconds = timed(lambda: planner.solve("failures", network, **options))
    return seconds, [scenario["value"] for scenario in result.scenarios]
