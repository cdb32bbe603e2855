"""A result in plain words: what was found, how near to optimal it is, and what limits it."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from planner.model import wording
from planner.model.counters import count_estimated
from planner.model.messages import told
from planner.model.network import Network
from planner.model.result import OPTIMAL_GAP
from planner.model.wording import counted, listed, rests_on, routing_in, shown, what_routers_do
from planner.web.bands import FULL
from planner.web.outlooks import outlook

Document = Mapping[str, Any]

_IN_THE_NETWORKS_UNIT = ("throughput", "overload", "capacity")
_HEADLINES = {
    "congestion": "The busiest link runs at {} of its capacity",
    "throughput": "The network carries {}",
    "concurrent": "The network has room for {} times every demand",
    "cost": "Carrying the traffic costs {}",
    "overload": "The load above capacity adds up to {}",
    "rounds": "Rounds needed to carry the traffic: {}",
    "paths": "Paths needed to carry the traffic: {}",
    "time": "The delivery is complete at time {}",
    "capacity": "The cheapest cut found has a capacity of {}",
}
_ROUTINGS = {"splittable": "ideal", "ecmp": "ECMP", "metrics": "tuned ECMP"}
_OWN_HEADLINES = {
    "failures": "In the worst failure, the busiest link runs at {}",
    "upgrade": "The upgrade plan costs {}",
}


@dataclass(frozen=True)
class Findings:
    headline: str
    found: list[str]
    proven: list[str]
    limits: list[str]


def percent(share: float | None) -> str:
    """Round a tie up, so that a solver's noise cannot show 64.75% as both 64.7% and 64.8%."""
    return wording.percent(share and share + 1e-7)


def figure(value: float | None, objective: str, unit: object = None) -> str:
    """Return a value or a bound as people read it."""
    if objective == "congestion":
        return percent(value)
    has_unit = unit and value is not None and objective in _IN_THE_NETWORKS_UNIT
    return f"{shown(value)} {unit}" if has_unit else shown(value)


def moment(time: str) -> str:
    """Make a time of a series easier to read; its label may be any text."""
    return re.sub(r"^(\d{4}-\d\d-\d\d)T(\d\d:\d\d):00Z$", r"\1 \2 UTC", time)


def money(amount: float | None, result: Document) -> str:
    if amount is None or not (currency := result.get("units", {}).get("cost")):
        return shown(amount)
    return f"{f'{amount:,.2f}'.removesuffix('.00') if amount >= 1 else shown(amount)} {currency}"


def _own_figure(value: float | None, result: Document, unit: object) -> str:
    objective = result["objective"]
    return money(value, result) if objective == "cost" else figure(value, objective, unit)


def findings(result: Document, network: Network) -> Findings:
    unit = network.attributes.get("unit")
    routing = routing_in(result["problem"], result["options"])
    basis = ", on estimated traffic" if count_estimated(network.demand_table) else ""
    if ahead := outlook(result):
        return Findings(ahead[0] + basis, *ahead[1:])
    return Findings(
        _headline(result, unit)
        + (f", under {_ROUTINGS.get(routing, routing)} routing" if routing else "")
        + basis,
        list(_found(result, network)),
        list(_proven(result, unit)),
        list(_limits(result, network)) or ["No single link holds the value where it is."],
    )


def _headline(result: Document, unit: object) -> str:
    problem, objective = result["problem"], result["objective"]
    if result["status"] == "infeasible":
        return "What was asked cannot be done"
    if result["value"] is None:
        return "No answer was found"
    if problem == "upgrade" and not result["upgrades"]:
        return "There is nothing to buy"
    pattern = _OWN_HEADLINES.get(problem) or _HEADLINES.get(objective, f"The {objective} is {{}}")
    return pattern.format(_own_figure(result["value"], result, unit))


def _found(result: Document, network: Network) -> Iterator[str]:
    value, objective, options = result["value"], result["objective"], result["options"]
    if value is None:
        yield "There is no routing to show."
    elif result["problem"] == "failures":
        yield from _sweep(result["scenarios"])
    elif result["problem"] == "upgrade":
        yield from _plan(result["upgrades"], result.get("changes", ()), options)
    elif objective == "congestion":
        if "congestion_today" in result["details"]:
            yield from _configuration(result)
        yield from _fit(result)
    elif objective == "capacity":
        loss = f"With {counted(len(result['cut']), 'link')} lost"
        yield f"{loss}, no demand has {counted(options['h'], 'disjoint path')} left."
    elif objective == "concurrent":
        yield wording.room_to_grow(value)
    else:
        yield from _carried(result, network)
    if sentence := what_routers_do(result["details"]):
        yield sentence
    if time := result.get("time"):
        times = len(result.get("series", ()))
        yield f"That is at {moment(time)}{f', the worst of {times:,} times' * (times > 1)}."
    if result["unrouted"]:
        count = counted(len(result["unrouted"]), "demand")
        yield f"The value leaves out {count} that cannot be routed as asked."


def _configuration(result: Document) -> Iterator[str]:
    changes, today = result["changes"], percent(result["details"]["congestion_today"])
    if changes:
        yield f"That takes {counted(len(changes), 'change')}; today it runs at {today}."
    else:
        yield "No change was found that does better than today."
    if result["scenarios"]:
        failures = counted(len(result["scenarios"]) - 1, "failure")
        yield f"The figure is the worst over the intact network and {failures}."


def _fit(result: Document) -> Iterator[str]:
    congestion, loads = result["value"], result["loads"]
    traffic = "The routed traffic" if result["unrouted"] else "The traffic"
    if congestion > FULL:
        over = {load["link"] for load in loads if (load["utilisation"] or 0) > FULL}
        yield f"{traffic} does not fit: it overloads {counted(len(over), 'link')}."
    elif congestion > 0:
        room = percent(max(1 / congestion - 1, 0))
        yield f"{traffic} fits. On these routes it can grow by {room} before a link is full."
    else:
        yield "No link of limited capacity carries any traffic."


def _offered(result: Document, network: Network) -> float | None:
    """Return the most that a throughput could be, if the demands set a limit."""
    options = result["options"]
    total = (
        options.get("size", math.inf) if "source" in options else network.demand_table.size.sum()
    )
    return float(total) if result["objective"] == "throughput" and total < math.inf else None


def _carried(result: Document, network: Network) -> Iterator[str]:
    if total := _offered(result, network):
        yield f"That is {percent(result['value'] / total)} of the {shown(total)} offered."
    if (flow := result["details"].get("flow")) is not None:
        yield f"That is the cost of the largest flow found, {shown(flow)}."
    used = {load["link"] for load in result["loads"] if load["flow"]}
    yield f"The routing uses {len(used):,} of {counted(len(network.links), 'link')}."


def _sweep(scenarios: list[Document]) -> Iterator[str]:
    overloading = sum((scenario["value"] or 0) > FULL for scenario in scenarios)
    cutting = sum(bool(scenario["unrouted"]) for scenario in scenarios)
    tried = counted(len(scenarios), "failure")
    yield f"A link is overloaded in {overloading or 'none'} of the {tried} tried."
    yield f"Traffic is cut off in {cutting or 'none'} of them."


def _plan(upgrades: list[Document], changes: list[Document], options: Document) -> Iterator[str]:
    modules = counted(sum(entry["count"] for entry in upgrades), "module")
    links = counted(len({entry["link"] for entry in upgrades}), "link")
    steps = [f"{modules} on {links}"] if upgrades else []
    steps += [counted(len(changes), "new metric")] if changes else []
    bought = f"With {listed(steps)}" if steps else "As it is"
    kinds = options.get("survive", [])
    part = kinds if isinstance(kinds, str) else " or ".join(kinds)
    failing = f", also when any one {part} fails" if part else ""
    yield f"{bought}, no link runs above {percent(options['max_utilisation'])}{failing}."


def _is_whole_ecmp_sweep(result: Document) -> bool:
    is_whole = result["gap"] == 0 and not result["details"].get("scenarios_not_covered")
    return (
        is_whole and result["problem"] == "failures" and result["options"].get("routing") == "ecmp"
    )


def _proven(result: Document, unit: object) -> Iterator[str]:
    bound, gap = _own_figure(result["bound"], result, unit), result["gap"]
    side = "above" if result["objective"] in ("throughput", "concurrent") else "below"
    proven = result["proof"] in ("checked", "theorem")
    optimal, within = ("Proven optimal", "Proven within") if proven else ("Optimal", "Within")
    if result["status"] == "infeasible":
        yield "It is proven that no answer exists." if proven else "No answer exists."
    elif result["problem"] == "ecmp" or _is_whole_ecmp_sweep(result):
        yield "The figure is exact: the metrics leave no choice of routes."
    elif gap is not None and gap <= OPTIMAL_GAP and result["status"] == "feasible":
        yield "It is not proven that the goals which come first are met as well as they can be."
    elif gap is not None and gap <= OPTIMAL_GAP:
        yield f"{optimal}: under these rules, nothing gets {side} {bound}."
    elif gap is not None:
        yield f"{within} {gap:.2%} of optimal: nothing gets {side} {bound}."
    elif result["bound"] is not None:
        yield f"If there is an answer, it does not get {side} {bound}."
    else:
        yield "Nothing is proven either way."
    if promise := result["guarantee"]:
        ratio = "" if promise["ratio"] is None else f" (ratio {promise['ratio']:.4g})"
        statement = promise["statement"] and f": {promise['statement'].rstrip('.')}"
        yield f"Guarantee of {promise['theorem']}{ratio}{statement}."
    claim = "That" if result["status"] == "infeasible" else "The bound"
    if result["proof"] == "checked":
        yield "An independent checker has accepted the result, and worked its proof out again."
        return
    if result["verified"] and result["status"] != "infeasible":
        yield "An independent checker has accepted the answer."
    if basis := rests_on(result["proof"]):
        yield f"{claim} is {basis}: the checker did not work it out again."


def _limits(result: Document, network: Network) -> Iterator[str]:
    details = result["details"]
    if reason := told(result["reason"] or "", "page"):
        yield f"{reason[0].upper()}{reason[1:].rstrip('.')}."
    elif result["status"] == "unknown":
        yield "The search ended without an answer; a longer time limit may find one."
    if (total := _offered(result, network)) and (result["value"] or 0) * FULL >= total:
        yield "Only the demands do: all the traffic is carried."
    elif links := list(dict.fromkeys(entry["link"] for entry in result["bottlenecks"])):
        yield f"The {'bottleneck is' if len(links) == 1 else 'bottlenecks are'} {listed(links)}."
    elif failed := details.get("worst_failure"):
        yield f"The worst is the failure of {listed(failed)}."
        if (intact := details.get("intact_congestion")) is not None:
            yield f"With no failure, the busiest link runs at {percent(intact)}."
    elif result["cut"]:
        yield f"The weak spot is {listed(result['cut'])}."
    elif result["upgrades"]:
        dearest = max(result["upgrades"], key=lambda entry: entry["cost"])
        yield f"The dearest purchase is on {dearest['link']}, at {money(dearest['cost'], result)}."
        causes = Counter(row["forced_by"] for row in details.get("shopping_list", ()))
        for cause, count in causes.most_common(1):
            if cause and len(result["upgrades"]) > 1:
                yield f"The {cause} forces {count:,} of the {len(result['upgrades']):,} purchases."
    elif busiest := max(result["loads"], key=lambda load: load["utilisation"] or 0, default=None):
        yield f"The busiest link is {busiest['link']}, at {percent(busiest['utilisation'])}."
    if origin := details.get("bound_from"):
        yield f"The bound comes from: {origin}."


def comparison_headline(found: Document, unit: object) -> str:
    before, after = found["before"], found["after"]
    if found["change"] is None:
        return "Job {job} is {status}".format_map(before) + ", job {job} {status}".format_map(after)
    objective = before["objective"]
    subjects = {"congestion": "The busiest link", "concurrent": "The multiple that fits"}
    subject = subjects.get(objective, f"The {objective}")
    old, new = (figure(side["value"], objective, unit) for side in (before, after))
    change = f"stays at {old}" if old == new else f"goes from {old} to {new}"
    lost = f", with {counted(len(found['lost']), 'demand')} lost" if found["lost"] else ""
    return f"{subject} {change}{lost}"
