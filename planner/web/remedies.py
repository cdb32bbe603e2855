"""Today's routing beside better metrics, tunnels and the ideal."""

from collections.abc import Mapping
from typing import Any

from planner.model.changes import apply_changes
from planner.model.errors import InputError
from planner.model.network import Network
from planner.model.wording import change_rows, shown
from planner.service import Service
from planner.web.findings import percent
from planner.web.layout import positions
from planner.web.maps import network_map
from planner.web.tables import Table
from planner.web.what_ifs import are_alike, standing

Document = Mapping[str, Any]

# The title of each, its routing, and what that means.
WAYS = {
    "today": ("Today's routing", "ecmp", "Shortest paths on the metrics as they are."),
    "metrics": ("Better metrics", "metrics", "The same routers, with other metrics."),
    "tunnels": ("Tunnels", "segment-routing", "Today's metrics, and segment routing tunnels."),
    "ideal": ("The ideal", "splittable", "Any demand split in any way, which routers cannot do."),
}
_STUDY_DEFAULTS = {"routing": "splittable", "fail": "link", "depth": 1}
_OF_THE_QUESTION = ("at", "source", "target", "size")


def remedies(service: Service, ids: Mapping[str, str]) -> dict[str, Any]:
    """Return what the template shows. `ids` has a job for each of `WAYS`, ended or not."""
    jobs = {way: service.jobs.get(ids[way], paths=False) for way in WAYS}
    today = jobs["today"]
    for way, job in jobs.items():
        _require_comparable(way, job, today)
    network = service.results.network(today["id"])
    places, failing = positions(network), _failing(today)
    columns = [
        {
            "way": way,
            "title": WAYS[way][0],
            "meaning": WAYS[way][2],
            "job": job,
            "standing": standing(service, job) if _changes(job) else None,
            "map": job["result"] and network_map(_network(service, job), places, job),
            "changes": Table(
                WAYS[way][0], _beside_today(change_rows(_changes(job)), network), most=None
            ),
        }
        for way, job in jobs.items()
    ]
    warnings = (w for job in jobs.values() if job["result"] for w in job["result"]["warnings"])
    return {
        "today": today,
        "columns": columns,
        "failing": failing,
        "headline": _headline(jobs, bool(failing)),
        "warnings": list(dict.fromkeys(warnings)),
    }


def _changes(job: Document) -> list[Document]:
    return job["result"].get("changes", []) if job["result"] else []


def _beside_today(rows: list[dict[str, Any]], network: Network) -> list[dict[str, Any]]:
    links = {link.id: link for link in network.links}
    for row in rows:
        if "metric" in row:
            link = links[row["link"]]
            ways = {link.source: link.metric, link.target: link.backward("metric")}
            old = [ways[row["from"]]] if row["from"] in ways else dict.fromkeys(ways.values())
            row |= {"old_metric": " / ".join(map(shown, old)), "new_metric": row.pop("metric")}
    return rows


def _network(service: Service, job: Document) -> Network:
    """The panel should show the metrics that the loads come from."""
    return apply_changes(service.results.network(job["id"]), _changes(job))


def _failing(job: Document) -> list[str]:
    """Return the kinds of single failure over which a job's value is the worst."""
    options = _STUDY_DEFAULTS | job["options"]
    kinds = options["fail"] if job["problem"] == "failures" else options.get("survive") or []
    return sorted([kinds] if isinstance(kinds, str) else kinds)


def _require_comparable(way: str, job: Document, today: Document) -> None:
    title, routing, _ = WAYS[way]
    options = _STUDY_DEFAULTS | job["options"]
    routed_by = options["routing"] if job["problem"] == "failures" else job["problem"]
    if routed_by != routing or options.get("objective", "congestion") != "congestion":
        raise InputError(f"{title}: job {job['id']} does not find the congestion of {routing}")
    agree = all(options.get(key) == today["options"].get(key) for key in _OF_THE_QUESTION)
    agree &= _failing(job) == _failing(today) and options["depth"] == 1
    if not (agree and are_alike(job, today, "changes")):
        cause = "differ in their network, traffic, changes or failures"
        raise InputError(f"{title}: jobs {today['id']} and {job['id']} {cause}")


def _headline(jobs: Mapping[str, Document], under_failures: bool) -> str:
    values = {way: job["value"] for way, job in jobs.items() if job["value"] is not None}
    if "today" not in values:
        return "What would relieve the busiest link?"
    when = "In the worst failure" if under_failures else "Today"
    opening = f"{when} the busiest link runs at {percent(values['today'])}"
    helping = [way for way in ("metrics", "tunnels") if way in values and _changes(jobs[way])]
    if helping:
        best = min(helping, key=lambda way: round(values[way], 3))
        return f"{opening}; {WAYS[best][0].lower()} bring it to {percent(values[best])}"
    has_all = values.keys() >= {"metrics", "tunnels"}
    return opening + ("; no metric or tunnel was found that helps" if has_all else "")
