"""Checks tuned metrics: that the changes keep to the options, and what routers then do."""

from collections.abc import Sequence

import numpy as np

from planner.model.changes import Change
from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import require
from planner.verify.configuration import changed, check_configuration, check_priced_bound
from planner.verify.proof import concluding
from planner.verify.rules import Options
from planner.verify.topology import Topology

_SEARCHES = ("trying every setting", "branch and bound")


@concluding
def check(network: Network, result: Result) -> bool:
    options = result.options
    allowed = not options.get("symmetric") or _is_symmetric(Topology(network))
    if result.status != "infeasible":
        count_changes(network, result.changes, options)
        for row in result.details.get("first_changes", ()):
            counted = count_changes(network, row["plan"], options) == row["changes"]
            require(counted, "its first changes are miscounted")
    check_configuration(network, result, allowed)
    if result.status == "infeasible":
        return bool(result.details.get("blocked_demands"))
    return result.details.get("bound_from") not in _SEARCHES and check_priced_bound(network, result)


def count_changes(network: Network, changes: Sequence[Change], options: Options) -> int:
    """Check that only metrics change, to values that are allowed; return how many."""
    require(all(change["op"] == "set_metric" for change in changes), "it changes more than metrics")
    before, after = Topology(network), Topology(changed(network, changes))
    new = after.metric[after.metric != before.metric]
    allowed = (new % 1 == 0) & (new >= 1) & (new <= float(options.get("max_metric", 65535)))
    require(allowed.all(), "it sets a metric that is not allowed")
    require(not options.get("symmetric") or _is_symmetric(after), "its metrics are not symmetric")
    require(len(new) <= float(options.get("max_changes", "inf")), f"it changes {len(new)} metrics")
    return len(new)


def _is_symmetric(topology: Topology) -> bool:
    """A port to a LAN has a metric one way only."""
    back = np.flatnonzero(
        topology.backward & ~topology.lan[topology.start] & ~topology.lan[topology.end]
    )
    return np.array_equal(topology.metric[back], topology.metric[back - 1])
