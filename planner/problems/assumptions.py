"""Warnings of what a run rests on but was not told, and of what it was told but ignores."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from planner.model.columns import amended
from planner.model.counters import count_estimated
from planner.model.messages import option
from planner.model.network import Link, Network
from planner.model.wording import counted, doubt_of_utilisation, listed
from planner.problems.spec import Options, Problem
from planner.problems.supplies.pairs import has_supplies

_BY_METRICS = ("ecmp", "metrics", "segment-routing")
_AMOUNT = "(cap|capacity|flow|bandwidth|bw|load|traffic|size|rate)"
_LOWER_BOUND = re.compile(
    rf"(min|minimum|lower|guaranteed|committed){_AMOUNT}.*|{_AMOUNT}(min|minimum|lower)"
    "|lower(bound|limit).*|lower|low|lb|min|minimum"
)
_NODE_LIMIT = re.compile(r".*capacity.*|(node)?cap|(max|maximum)(flow|load|traffic)|.*throughput.*")
_STEERING = re.compile(
    r".*(priority|affinit|bandwidth|bw|metric|weight|share|path|segment|waypoint|link|enabled).*"
    "|via|hops|ero|route|nodes|status|state|inservice|size|capacity"
)
_TUNNEL_FIELDS = "waypoints, links, bandwidth and metric, and are signalled as listed"
_RANK = re.compile(r".*priority.*|prio|precedence|rank")


def assumptions(problem: Problem, network: Network, options: Options) -> Iterator[str]:
    if options.source is not None:
        network = amended(network, demands=())
    elif network.demand_table and has_supplies(network):
        yield "the nodes' supplies are ignored, as there are demands"
    if count := count_estimated(network.demand_table):
        share = f"{count:,} of {counted(len(network.demand_table), 'demand')}"
        yield f"this result rests on an estimate: {share} were inferred from link counters"
    follows_metrics = getattr(options, "routing", problem.name) in _BY_METRICS
    links = [link for link in network.links if link.in_service]
    if follows_metrics:
        yield from missing(links, "metric", "ecmp follows the fewest hops")
    if problem.name == "quickest":
        yield from missing(links, "length", "each link takes one unit of time")
    elif options.max_length is not None or network.demand_table.given("max_length"):
        yield from missing(links, "length", "a limit on length counts hops")
    if options.budget is not None or (options.objective == "cost" and problem.name != "upgrade"):
        yield from missing(links, "cost", "the cost is flow times hops")
    disjoint = getattr(options, "disjoint", getattr(options, "routing_options", {}).get("disjoint"))
    if "srlg" in (disjoint or ()) and not any(link.srlgs for link in links):
        yield f"no link is in an SRLG, so {option('disjoint', 'srlg')} keeps only links apart"
    if network.attributes.get("price_list") and getattr(options, "prices", "") is None:
        yield f"the workbook's price list is not used unless it is given as {option('prices')}"
    yield from doubt_of_utilisation("max_utilisation", getattr(options, "max_utilisation", None))
    if (growth := getattr(options, "growth", None) or 0) > 1:
        meant = f"{growth - 1:.0%}" if growth < 2 else f"{growth:g}%"
        given = option("growth", f"{growth:g}")
        yield f"{given} adds {growth:,.0%} each period; was {meant} meant?"
    yield from _ignored_in_tunnels(network, follows_metrics)
    yield from _ignored_limits(links, network)
    yield from _ignored_in_demands(network, options)


def missing(links: Sequence[Link], figure: str, outcome: str) -> Iterator[str]:
    lacking = [link for link in links if not link.gives(figure)]
    one_way = sum(figure in link.reverse for link in lacking)
    if lacking and len(lacking) == len(links) and not one_way:
        yield f"no link gives a {figure}, so {outcome}"
    elif lacking:
        wholly = len(lacking) - one_way
        shares = [f"{wholly:,} of {counted(len(links), 'link')}"] if wholly else []
        shares += [f"one direction of {counted(one_way, 'link')}"] if one_way else []
        names = listed(repr(x.id) for x in sorted(lacking, key=lambda x: figure in x.reverse))
        yield f"the {figure} is missing from {' and '.join(shares)}, and counts as 1: {names}"


def _ignored_in_tunnels(network: Network, are_followed: bool) -> Iterator[str]:
    if not are_followed:
        if network.tunnels:
            yield "the network's tunnels are ignored, as this problem finds routes of its own"
        return
    if network.attributes.get("tunnels"):
        yield "the network's field 'tunnels' is ignored: it is no list of sound tunnels"
    if fixed := [repr(t.id) for t in network.tunnels if t.bandwidth and t.kind != "rsvp"]:
        yield f"a tunnel with waypoints or links reserves no bandwidth: {listed(fixed)}"
    overbooked = [repr(link.id) for link in network.links if link.reservable > 1]
    if overbooked and any(tunnel.kind == "rsvp" for tunnel in network.tunnels):
        yield f"reservable is a share, so above 1 RSVP may overbook: {listed(overbooked)}"
    extras = [tunnel.attributes for tunnel in network.tunnels]
    for name in _stated(extras, _STEERING):
        yield f"the tunnels' field {name!r} is ignored; they have {_TUNNEL_FIELDS}"


def _ignored_limits(links: Sequence[Link], network: Network) -> Iterator[str]:
    for name in _stated([link.attributes for link in links], _LOWER_BOUND):
        yield f"the links' field {name!r} is ignored: a lower bound on flow is not modelled"
    for name in _stated([node.attributes for node in network.nodes], _NODE_LIMIT):
        yield f"the nodes' field {name!r} is ignored: only links have a capacity"


def _ignored_in_demands(network: Network, options: Options) -> Iterator[str]:
    extras = network.demand_table.given("attributes").values()
    if _stated(extras, re.compile("sizes")):
        yield (
            "the demands' field 'sizes' is ignored where it does not fit: a series has a number "
            "for each of the network's 'times', and the largest is the demand's size"
        )
    if options.objective != "throughput":  # any other objective carries every demand in full
        return
    for name in _stated(extras, _LOWER_BOUND):
        yield f"the demands' field {name!r} is ignored: a demand may get anything up to its size"
    for name in _stated(extras, _RANK) if options.priority is None else ():
        values = [extra.get(name) for extra in extras]
        if values.count(values[0]) < len(network.demand_table):
            advice = f"{option('priority', name)} carries the lowest number first"
            yield f"the demands' field {name!r} is ignored, and all count alike; {advice}"


def _stated(extras: Collection[Mapping[str, Any]], pattern: re.Pattern[str]) -> list[str]:
    """Return the extra fields with such a name that hold anything."""
    names = set().union(*extras)
    return [
        name
        for name in sorted(names)
        if pattern.fullmatch(re.sub(r"\(.*\)|[\W_]", "", name.casefold()))
        and any(extra.get(name) and extra[name] != "0" for extra in extras)
    ]
