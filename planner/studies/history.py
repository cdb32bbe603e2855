"""The dates of a series, for the studies that need them."""

from datetime import datetime, timedelta
from itertools import pairwise

from planner.model.errors import Refused
from planner.model.network import Network
from planner.model.times import moments_of, usual_step


def dated(network: Network, study: str) -> tuple[list[datetime], timedelta]:
    """Return the series' moments, and the usual step between them."""
    if len(network.times) < 2:
        raise Refused(f"{study} needs a series of traffic, and these demands are of one time")
    if not (moments := moments_of(network.times)):
        raise Refused(f"{study} needs times with dates, not {network.times[0]!r}")
    if not all(earlier < later for earlier, later in pairwise(moments)):
        raise Refused(f"{study} needs the series' times in order, each once")
    step = usual_step(moments)
    assert step is not None
    return moments, step
