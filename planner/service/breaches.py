"""What counts as a breach, each time in words that say where and by how much."""

from collections.abc import Iterator, Sequence

import numpy as np

from planner.model.changes import Change
from planner.model.columns import positions
from planner.model.demands import DemandTable
from planner.model.network import Network
from planner.model.result import Result
from planner.model.wording import counted, failed_names, listed, percent, shown
from planner.service.outcome import cost, routed
from planner.service.snapshots import Snapshot
from planner.storage.jobs import Job


def of_result(job: Job, result: Result, snapshot: Snapshot, stranded: DemandTable) -> Iterator[str]:
    """Yield each reason. `stranded` are the demands of sites that have left the topology."""
    value, threshold = result.value, job.threshold
    if value is None or result.status in ("unknown", "infeasible"):
        yield f"the result is {result.status}" + (f": {result.reason}" if result.reason else "")
    elif threshold is not None and cost(result, value) > cost(result, threshold):
        yield _excess(result, value, threshold)
    if result.status == "partial":
        yield from _losses(result, snapshot.network, job.changes)
    if stranded:
        yield (
            f"{counted(len(stranded), 'demand')} left out ({listed(stranded.ids)}), "
            f"{shown(float(stranded.size.sum()))} in all, as a site is no longer in the topology"
        )


def _excess(result: Result, value: float, threshold: float) -> str:
    is_share = result.objective == "congestion"
    figure = percent if is_share else shown
    side = "above" if value > threshold else "below"
    subject = "the multiple that fits" if result.objective == "concurrent" else result.objective
    words = f"{subject} is {figure(value)}, {side} the threshold of {figure(threshold)}"
    if is_share and result.loads:
        fullest = max(result.loads, key=lambda load: load.utilisation or 0)
        words += f", on {fullest.link} from {fullest.source} to {fullest.target}"
    if failed := result.details.get("worst_failure"):
        words += f", in the failure of {listed(failed)}"
    if time := getattr(result, "time", None):
        words += f", at {time}"
    if days := result.details.get("horizon_days"):
        words += f", as forecast for {counted(round(days), 'day')} ahead"
    return words


def _losses(result: Result, network: Network, changes: Sequence[Change]) -> Iterator[str]:
    """No plan can carry a failed node's own traffic, so that does not count."""
    cases = [("", changes, [entry.demand for entry in result.unrouted])]
    cases += [
        (f" in the failure of {listed(failed_names(each))}", [*changes, *each["changes"]], names)
        for each in result.scenarios
        if (names := each["unrouted"])
    ]
    if result.reason or not any(names for *_, names in cases):
        yield f"the result is partial: {result.reason or 'not all the traffic is carried'}"
        return
    table = routed(network, result.options).demand_table
    losses = [
        (when, lost) for when, made, names in cases if (lost := _of_live_nodes(table, made, names))
    ]
    if losses:
        when, lost = max(losses, key=lambda loss: len(loss[1]))
        others = f", and some in {counted(len(losses) - 1, 'other case')}" * (len(losses) > 1)
        yield f"no path for {counted(len(lost), 'demand')} ({listed(lost)}){when}{others}"


def _of_live_nodes(table: DemandTable, changes: Sequence[Change], names: list[str]) -> list[str]:
    failed = {change["node"] for change in changes if change["op"] == "fail_node"}
    if not (failed and names and table):
        return names
    is_down = np.array([node in failed for node in table.node_ids])
    rows = positions(names, table.row_of)
    excused = (rows >= 0) & (is_down[table.source[rows]] | is_down[table.target[rows]])
    return [names[at] for at in np.flatnonzero(~excused)]
