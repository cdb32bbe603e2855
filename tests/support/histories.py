"""Networks whose traffic is a function of time."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from planner.model.columns import amended
from planner.model.times import time_label

MONDAY = datetime(2026, 1, 5, tzinfo=UTC)
OF_SERIES = ("maintenance", "forecast")
"""The problems that refuse traffic without times."""


def with_history(network, hours, factor=lambda demand, hour: 1, start=MONDAY):
    """Give each demand `factor` times its size, at each of these hours after the start."""
    demands = [
        replace(demand, size=None, sizes=tuple(demand.size * factor(demand, x) for x in hours))
        for demand in network.demands
    ]
    times = [time_label(start + timedelta(hours=hour)) for hour in hours]
    return amended(network, demands=demands, times=times)
