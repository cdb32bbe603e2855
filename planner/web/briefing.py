"""How a result's page opens and ends: what was assumed, what to do, and how it was solved."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from planner.model.counters import count_estimated
from planner.model.labels import label
from planner.model.network import Network
from planner.model.wording import counted, failed_names, listed, routing_in, shown
from planner.service.snapshots import matrix_label
from planner.web.bands import FULL, band
from planner.web.findings import figure, moment, money, percent

Document = Mapping[str, Any]

_GAP_WORTH_A_WAIT = 0.1
_ROUTINGS = {
    "ecmp": "As routers do it today: shortest paths by metric, split equally (ECMP)",
    "metrics": "Shortest paths, split equally (ECMP), once the metrics are changed",
    "segment-routing": "Today's shortest paths, with segment-routing tunnels added",
    "splittable": "Ideal: traffic splits over any paths, in any shares",
    "unsplittable": "Each demand takes one path, freely chosen",
    "k-splittable": "Each demand splits over a limited number of paths",
    "mix": "A random choice among routings with one path for each demand",
    "multiroute": "Traffic travels on groups of disjoint paths",
    "multiroute-cut": "Each demand needs disjoint paths",
    "one-flow": "Any paths, each with a limit on what it carries",
    "quickest": "Traffic takes time to cross each link",
}
_PARTS = {"srlg": "shared-risk group", "member": "member of a bundle"}
_OF_THE_SOLVER = ("method", "routing_method", "single_path", "epsilon", "gap", "time_limit", "seed")
_TOLD_IN_WORDS = (
    *("objective", "routing", "survive", "fail", "depth", "samples", "source", "target", "size"),
    *("at", "growth", "periods", "period_length", "start", "horizon", "module", "prices"),
    *("currency", "windows", "window_zone"),
)
_SHARES = {"utilisation", "congestion", "growth"}


def labelled(entries: Document) -> dict[str, Any]:
    """Return options or details under their labels, with shares as percentages."""
    return {
        label(name): percent(value)
        if type(value) in (int, float) and _SHARES.intersection(name.split("_"))
        else value
        for name, value in entries.items()
    }


def assumed(job: Document, network: Network) -> dict[str, Any]:
    result = job["result"]
    options, routing = result["options"], routing_in(result["problem"], result["options"])
    told = (*_OF_THE_SOLVER, *_TOLD_IN_WORDS)
    rules = labelled({k: v for k, v in options.items() if k not in told and v is not False})
    return {
        "Routing": _ROUTINGS.get(routing or result["problem"]),
        "Failures": _failures(job, network),
        "Growth": _growth(job),
        "Traffic": _traffic(job, network),
        "Part of the network": job["where"],
        "Breached beyond": figure(job["threshold"], result["objective"])
        if job["threshold"] is not None
        else None,
        "Prices": _prices(options, network) if result["problem"] == "upgrade" else None,
        **rules,
    }


def solver_settings(result: Document) -> dict[str, Any]:
    options = {**result["options"], "method": result["method"]}
    named = {label(name): options.get(name) for name in _OF_THE_SOLVER}
    return {"Objective": result["objective"], **named}


def _as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) else list(given or ())


def _failures(job: Document, network: Network) -> str:
    options = job["result"]["options"]
    kinds = _as_list(options.get("survive") or options.get("fail"))
    part = " or ".join(_PARTS.get(kind, kind) for kind in kinds)
    said = [f"Any one {part} may fail"] if kinds else []
    if samples := options.get("samples"):
        said = [f"{counted(samples, 'draw')}, in which each {part} fails by its probability"]
    elif options.get("depth", 1) > 1:
        said = [f"Any {options['depth']} fail at once, each a {part}"]
    failing = [change for change in job["changes"] if change["op"].startswith("fail_")]
    if down := [f"{x['op'].removeprefix('fail_')} {x[k]}" for x in failing for k in x if k != "op"]:
        said.append(f"Down throughout: {listed(down)}")
    if idle := sum(not link.in_service for link in network.links):
        said.append(f"Out of service: {counted(idle, 'link')}")
    return ". ".join(said) or "None"


def _growth(job: Document) -> str:
    options, details = job["result"]["options"], job["result"]["details"]
    if periods := options.get("periods"):
        step = f"every {options['period_length']}" if "period_length" in options else "a year"
        if "start" not in options:  # a result from before plans had dates
            return f"{percent(options['growth'])} in each of {counted(periods, 'period')}"
        times = f"{(1 + options['growth']) ** periods:.3g} times today's traffic"
        steps = f"{counted(periods, 'step')} from {options['start']}"
        return f"{percent(options['growth'])} {step}, in {steps}, to {times}"
    if "growth_a_year" in details:
        days = f"{details['horizon_days']:,.0f} days"
        overall = percent(details["growth_a_year"])
        return f"Each link's own trend, {overall} a year overall, for {days}"
    is_scaled = any(change["op"] == "scale_demands" for change in job["changes"])
    return "Only as the what-if scales the traffic" if is_scaled else "None"


def _traffic(job: Document, network: Network) -> str:
    options, demands, times = job["result"]["options"], network.demand_table, network.times
    unit = f" {name}" if (name := network.attributes.get("unit")) else ""
    if "source" in options:
        size = f"{shown(options['size'])}{unit}" if "size" in options else "As much as possible"
        return f"{size} from {options['source']} to {options['target']}"
    if not demands:
        return "The nodes' supplies"
    said = counted(len(demands), "demand")
    if (at := options.get("at")) is not None:
        time = moment(str(job["result"].get("time") or at))
        said += ", each at its peak" if at == "peak" else f", at {time}"
    elif times:
        span = f"from {moment(times[0])} to {moment(times[-1])}"
        said += f", at each of {counted(len(times), 'time')} {span}"
    elif (total := float(demands.size.sum())) < math.inf:
        said += f", {shown(total)}{unit} in all"
    if estimated := count_estimated(demands):
        said += f"; {estimated:,} are estimated from link counters"
    names = listed(map(matrix_label, job["traffic"]))
    if len(job["traffic"]) > 1:
        return f"The worst of {names}: {said}"
    return f"{said} ({names})" if names else said


def _prices(options: Document, network: Network) -> str:
    given = [*_as_list(options.get("module")), *["a price list"] * ("prices" in options)]
    if not given or any(link.modules for link in network.links):
        given.append("the links' own modules")
    return f"From {listed(given)}"


def to_do(job: Document) -> list[str]:
    result = job["result"]
    if result["status"] == "infeasible":
        offer = "Offer modules for the links in the way, or raise the limit on utilisation."
        return [offer if result["problem"] == "upgrade" else "Ease the rules, or add capacity."]
    if result["value"] is None:
        return ["Run it again with a longer time limit."]
    steps = [*_purchases(result), *_configuring(result), *_dates(result), *_dangers(result)]
    return steps or list(_cautions(job)) or ["Nothing: this result calls for no change."]


def _cautions(job: Document) -> Iterator[str]:
    """Traffic that fits is not yet a network that is safe."""
    result = job["result"]
    if job["breached"]:
        yield "Look into the breach named above."
    if result["objective"] != "congestion" or result["problem"] in ("maintenance", "forecast"):
        return
    if band(result["value"]) == "hot":
        hot = sorted(result["loads"], key=lambda load: -(load["utilisation"] or 0))
        links = dict.fromkeys(x["link"] for x in hot if band(x["utilisation"] or 0) == "hot")
        yield f"Watch {listed(links) or 'the busiest link'}: there is little room to grow."
    if missed := result["details"].get("scenarios_not_covered"):
        yield f"Run it again with a longer time limit, for {counted(missed, 'failure')} not tried."
    elif not result["scenarios"] and result["problem"] != "failures":
        yield "Find the worst failure before relying on this: none was searched for."


def _purchases(result: Document) -> Iterator[str]:
    by_date: dict[str | None, list[Document]] = {}
    for row in result["details"].get("shopping_list") or result["upgrades"]:
        by_date.setdefault(row.get("date"), []).append(row)
    for date, rows in by_date.items():
        links = listed(dict.fromkeys(row["link"] for row in rows))
        modules = counted(sum(row["count"] for row in rows), "module")
        cost = money(sum(row["cost"] for row in rows), result)
        yield f"{f'By {date}, install' if date else 'Install'} {modules} on {links}, for {cost}."
    if by_date and (result["gap"] is None or result["gap"] > _GAP_WORTH_A_WAIT):
        yield "Before ordering, run it again with a longer time limit: a cheaper plan may exist."


def _configuring(result: Document) -> Iterator[str]:
    changes = result.get("changes", ())
    if tunnels := sum(change["op"] == "add_tunnel" for change in changes):
        yield f"Add the {counted(tunnels, 'tunnel')} listed under Changes."
    if metrics := len(changes) - tunnels:
        yield f"Set the {counted(metrics, 'metric')} listed under Changes."


def _dates(result: Document) -> Iterator[str]:
    details = result["details"]
    if (windows := details.get("windows")) and result["value"] <= FULL and not result["unrouted"]:
        zone = result["options"].get("window_zone", "UTC")
        yield f"Do the work from {windows[0]['start']} to {windows[0]['end']} {zone}."
    rows = details.get("links_in_worst_failure", ())
    if passed := dict.fromkeys(row["link"] for row in rows if row["passed"]):
        yield f"Plan an upgrade now, starting with {listed(passed)}."
    elif first := next((row for row in rows if row["date"]), None):
        yield f"Plan an upgrade of {first['link']} before {first['earliest'] or first['date']}."


def _dangers(result: Document) -> Iterator[str]:
    details, objective = result["details"], result["objective"]
    if objective == "overload" or (objective == "congestion" and result["problem"] != "forecast"):
        loads = sorted(result["loads"], key=lambda load: -(load["utilisation"] or 0))
        if over := dict.fromkeys(x["link"] for x in loads if (x["utilisation"] or 0) > FULL):
            routing = routing_in(result["problem"], result["options"]) or result["problem"]
            means = "try better metrics or tunnels, or " * (routing == "ecmp")
            yield f"Relieve {listed(over)}: {means}plan an upgrade."
        elif result["value"] > FULL and objective == "congestion":
            yield "Plan an upgrade: a link is overloaded."
    limit = result["options"].get("max_utilisation", 1) * FULL
    if (routers := details.get("ecmp_congestion", 0)) > limit and (
        result["problem"] == "upgrade" or result["value"] <= FULL
    ):
        yield (
            f"Steer the traffic with tunnels or new metrics, or plan for ECMP: on today's metrics, "
            f"routers would reach {percent(routers)}."
        )
    cutting = [x for x in result["scenarios"] if x["failed"] and x["unrouted"]]
    cutting = [x for x in cutting if all(c["op"] != "fail_node" for c in x.get("changes", ()))]
    if result["unrouted"]:
        names = listed(entry["demand"] for entry in result["unrouted"])
        yield f"Find a further route for {names}: see Unrouted demands."
    elif cutting:
        worst = max(cutting, key=lambda scenario: scenario["lost"])
        yield f"Add a way around {listed(failed_names(worst))}, whose failure cuts off traffic."
    if result["cut"]:
        yield f"Protect {listed(result['cut'])}, or add a path that avoids them."
    if result["problem"] == "failures" and any(x["value"] is None for x in result["scenarios"]):
        yield "Look at the failures without a figure: no routing was found for them."
    if objective in ("throughput", "concurrent") and result["bottlenecks"]:
        links = listed(dict.fromkeys(entry["link"] for entry in result["bottlenecks"]))
        yield f"To carry more, add capacity to {links}."
