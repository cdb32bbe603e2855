"""A network with the demands that its counters suggest, and what they leave unexplained."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from planner.engine.arrays import Flags, Floats
from planner.engine.control import Control
from planner.model.columns import amended
from planner.model.counters import ESTIMATED, Counter, Counters
from planner.model.demands import DemandTable
from planner.model.errors import InputError, Refused
from planner.model.messages import option
from planner.model.network import Network
from planner.model.wording import counted, listed
from planner.problems.assumptions import missing
from planner.studies.estimation.fitting import unexplained
from planner.studies.estimation.task import Task
from planner.verify.estimate import check_flows

USUAL_NOISE = 0.02
_LEAST_NOISE = 1e-4


def estimate(
    network: Network, counters: Counters, noise: float = USUAL_NOISE, time_limit: float = np.inf
) -> Network:
    """Return `network` with estimated demands in place of its own, which serve as the prior.

    `noise` is a counter's usual error, as a share. The field `estimate` of the network lists the
    counters that are `unexplained`.
    """
    if not 0 <= noise < 1 / 3:
        raise InputError(f"{option('noise', noise)}: must be a share below 33%, as 0.02 or 2%")
    counters, gaps = _without_gaps(counters)
    task = Task(network, counters, max(noise, _LEAST_NOISE))
    control, by_time = Control(time_limit), []
    for time in range(counters.rates.shape[1]):
        if time and control.expired:
            raise Refused(f"{time_limit:g} seconds sufficed for only {counted(time, 'time')}")
        by_time.append(task.estimate(time))
    sizes, flows, explained = map(np.column_stack, zip(*by_time, strict=True))
    kept = task.own | sizes.any(axis=1)
    estimated = amended(network, demands=_marked(task, sizes, kept), times=())
    graph = task.graph
    tails = [graph.node_ids[tail] for tail in graph.tail]
    check_flows(estimated, graph.link, tails, flows)

    has_prior = bool(network.demand_table.size[task.routable[task.own]].any())
    report: dict[str, Any] = {
        "counters": len(counters.counters),
        "missing": int(np.isnan(counters.rates).sum()),
        "noise": noise,
        "prior": "given" if has_prior else "gravity",
        "unexplained": _unexplained(task, explained),
    }
    warnings = [*network.warnings, *gaps, *_doubts(task, report["unexplained"])]
    if has_prior and (added := int((kept & ~task.own).sum())):
        warnings.append(f"the counters call for {counted(added, 'pair')} that the prior lacks")
    attributes = {**network.attributes, "estimate": report}
    return amended(estimated, attributes=attributes, warnings=warnings)


def _without_gaps(counters: Counters) -> tuple[Counters, list[str]]:
    was_read = ~np.isnan(counters.rates).all(axis=0)
    if not was_read.any():
        raise InputError("no counter has a rate")
    if was_read.all():
        return counters, []
    times = np.array(counters.times)
    kept = Counters(counters.counters, counters.rates[:, was_read], times[was_read].tolist())
    return kept, [f"left out, as no counter was read then: {listed(times[~was_read].tolist())}"]


def _marked(task: Task, sizes: Floats, kept: Flags) -> DemandTable:
    times, sizes = tuple(task.counters.times), sizes[kept]
    table = task.table.where(kept)
    mark, extras = {ESTIMATED: True}, table.given("attributes")
    marks = {row: {**extras[row], **mark} if row in extras else mark for row in range(len(table))}
    rare = {**table.rare, "attributes": marks, "containers": {}}  # those fitted the old sizes
    series = sizes if times else None
    return replace(table, size=sizes.max(axis=1), rare=rare, times=times, series=series)


def _unexplained(task: Task, explained: Floats) -> list[dict[str, Any]]:
    """List each such counter at the time of its largest miss, the largest first."""
    counters, rates = task.counters, task.counters.rates
    wild = np.zeros(rates.shape, np.bool_)
    for time, read in enumerate(~np.isnan(rates.T)):
        wild[read, time] = unexplained(rates[read, time], explained[read, time], task.noise)
    miss, rows = np.where(wild, np.abs(rates - explained), 0.0), []
    for at in np.argsort(-miss.max(axis=1), kind="stable")[: wild.any(axis=1).sum()]:
        counter, worst = counters.counters[at], miss[at].argmax()
        links = _links_of(task.network, counter)
        row = counter._asdict() | ({"link": links[0]} if len(links) == 1 else {})
        row |= {"rate": float(rates[at, worst]), "explained": float(explained[at, worst])}
        if counters.times:
            row |= {"time": counters.times[worst], "times": int(wild[at].sum())}
        rows.append(row | {"cause": _cause(task, at, links)})
    return rows


def _links_of(network: Network, counter: Counter) -> list[str]:
    return [
        link.id
        for link in network.links
        if {link.source, link.target} == {*counter[:2]} and counter.link in (None, link.id)
    ]


def _cause(task: Task, at: int, links: list[str]) -> str:
    graph = task.graph
    if None not in task.counters.counters[at][:2]:
        if not links:
            return "the topology has no such link"
        if not graph.usable[np.isin(graph.link, [graph.link_index[x] for x in links])].any():
            return "the link is down in the topology"
    return "it disagrees with other counters" if task.is_passed(at) else "no route passes it"


def _doubts(task: Task, wild: list[dict[str, Any]]) -> Iterator[str]:
    links = [link for link in task.network.links if link.in_service]
    yield from missing(links, "metric", "the estimate assumes the fewest hops")
    if wild:
        names = (str(Counter(row["source"], row["target"], row["link"])) for row in wild)
        yield (
            f"the estimate cannot explain {counted(len(wild), 'counter')}, which often shows a "
            f"wrong topology or metric: {listed(names)}"
        )
    if all(None not in counter[:2] for counter in task.counters.counters):
        yield (
            "no counter says what enters or leaves the network, so the estimate is rougher, "
            "and a wrong counter or topology will seldom show"
        )
    if unseen := task.unseen():
        yield f"no counter sees the traffic of {counted(unseen, 'pair')}, which is a mere guess"
    if task.unsettled:
        yield "RSVP signals other paths for the estimate than those it was fitted to"
