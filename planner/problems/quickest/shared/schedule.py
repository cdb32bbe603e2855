"""From a static flow to the schedule that repeats it."""

import numpy as np

from planner.engine.graph import congestion
from planner.engine.paths import PathSet
from planner.model.errors import InputError
from planner.problems.k_splittable.shared.task import Task

# Unlimited links allow any rate. This one leaves the time within rounding of the transit time.
_LEAST_SENDING_SHARE = 1e-8


def soonest_schedule(task: Task, flow: PathSet) -> tuple[PathSet, float]:
    """Send at the highest rates in the flow's proportions, each path for as long as it can.

    All paths then deliver their last at the same moment, which is returned with them.
    """
    transit, size = flow.sums(task.graph.length), float(task.demands.size[0])
    peak = congestion(task.loads(flow), task.graph.capacity)
    if not peak and not transit.any():
        raise timeless()
    slowest_need = _LEAST_SENDING_SHARE * transit.max() * flow.flow.sum() / size
    rate = flow.flow / max(peak, slowest_need)
    # Counted from the first arrival, so that a brief sending is not lost in a long transit.
    delay = transit - transit.min()
    by_delay = np.argsort(delay, kind="stable")
    ends = (size + np.cumsum((rate * delay)[by_delay])) / np.cumsum(rate[by_delay])
    duration = ends.min() - delay
    in_time = np.flatnonzero(duration > 1e-12 * ends.min())
    paths = flow.with_flow(rate).with_tags(duration=duration).take(in_time)
    return paths, float(ends.min() + transit.min())


def timeless() -> InputError:
    return InputError(
        "delivery takes no time at all, on a path of unlimited links of length 0; "
        "give the links a capacity or a length"
    )
