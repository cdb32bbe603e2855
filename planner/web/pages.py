"""The pages. They only read: whatever changes something, their scripts ask of the API."""

from dataclasses import fields
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from planner.api.responses import attachment
from planner.api.routing import GuardedRoute, TheService
from planner.catalogue import PROBLEMS
from planner.formats.options import ReadOptions
from planner.inspection.report import findings
from planner.model.labels import label
from planner.problems.spec import Options, StudyOptions
from planner.service import JobFilter, Service
from planner.storage.jobs import STATES, UNFINISHED
from planner.studies.options import ROUTINGS
from planner.web import charts
from planner.web.findings import comparison_headline
from planner.web.layout import positions
from planner.web.maps import network_map
from planner.web.remedies import remedies
from planner.web.rendering import objective_of, render
from planner.web.report import as_one_file, result_content
from planner.web.tables import comparison_tables
from planner.web.what_ifs import Document, bench, first_bench

router = APIRouter(route_class=GuardedRoute, include_in_schema=False)

_RECENT = 8
_ROWS = 50
_RUNS_IN_A_TREND = 100
_CHANGING_ROUTERS = ("metrics", "segment-routing")


def page(request: Request, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    caller = getattr(request.state, "caller", None)
    html = render(template, caller=caller, url=request.url, inline=None, **context)
    return HTMLResponse(html, status)


@router.get("/")
def overview(request: Request, service: TheService) -> Response:
    recent = service.jobs.find(limit=_RECENT)["items"]
    stored = service.topologies.newest()
    return page(
        request, "overview.html", topologies=stored, jobs=recent, reading=fields(ReadOptions)
    )


@router.get("/topologies/{reference}")
def topology(request: Request, service: TheService, reference: str) -> Response:
    version = service.topologies.get(reference)
    name = version["topology"]
    jobs = service.jobs.find(JobFilter(topology=name), limit=_RECENT)["items"]
    today, routed = _routings_of(service, version)
    pinned = f"{name}@{version['version']}"
    network, inspection = service.topologies.network(pinned), service.topologies.inspection(pinned)
    shown = routed and service.jobs.get(routed["id"], paths=False)
    return page(
        request,
        "topology.html",
        bench=bench(service, shown, shown) if shown else first_bench(version),
        today=today,
        version=version,
        network=network,
        map=network_map(network, positions(network), shown),
        inspection=inspection,
        weak_spots=findings(inspection),
        routed=routed,
        jobs=jobs,
        versions=service.topologies.versions(name, limit=_RECENT)["items"],
        matrices=service.traffic.newest(name),
        sources=service.sources.of(name),
        catalogue=_catalogue(),
        reading=fields(ReadOptions),
    )


def _routings_of(service: Service, version: Document) -> tuple[Document | None, Document | None]:
    """Return the newest job of today's routing, ended or not, and the job whose load to show."""

    def whole(problem: str | None) -> list[Document]:
        chosen = JobFilter(topology=version["topology"], problem=problem, what_if=False)
        jobs = service.jobs.find(chosen, limit=_ROWS)["items"]
        return [job for job in jobs if _routes_all_of(version, job)]

    todays = whole("ecmp")
    routed = next((job for job in [*todays, *whole(None)] if job["value"] is not None), None)
    return routed if routed in todays else next(iter(todays), None), routed


def _routes_all_of(version: Document, job: Document) -> bool:
    """Say whether a job routes just this version and its traffic, as they are."""
    traffic = [version["traffic"]] if version["traffic"] else []
    same = (job["version"], job["traffic"]) == (version["version"], traffic)
    is_part = job["where"] or job["options"].keys() & {"source", "at"}
    is_lost = job["pruned_at"] or job["state"] == "cancelled"
    is_routing = not _is_study(job["problem"]) and job["problem"] not in _CHANGING_ROUTERS
    return same and not (is_part or is_lost) and is_routing and objective_of(job) != "capacity"


def _is_study(problem: str) -> bool:
    return issubclass(PROBLEMS[problem].options, StudyOptions)


def _catalogue() -> dict[str, Any]:
    """Return what the script builds the form from."""
    problems = [problem.to_document() for problem in PROBLEMS.values()]
    names = {option["name"] for problem in problems for option in problem["options"]}
    return {
        "problems": problems,
        "common": list(Options.model_fields),
        "routings": ROUTINGS,
        "labels": {name: label(name) for name in sorted(names)},
    }


@router.get("/jobs")
def job_list(
    request: Request,
    service: TheService,
    topology: str = "",
    problem: str = "",
    state: str = "",
    cursor: str | None = None,
) -> Response:
    chosen = JobFilter(topology=topology or None, problem=problem or None, state=state or None)
    names = [version["topology"] for version in service.topologies.newest()]
    found = service.jobs.find(chosen, cursor, _ROWS)
    return page(request, "jobs.html", found=found, chosen=chosen, topologies=names, states=STATES)


@router.get("/jobs/{id}")
def job(request: Request, service: TheService, id: str) -> Response:
    found = service.jobs.get(id, paths=False)
    if found["result"] is None:
        return page(request, "job.html", **_progress(service, found))
    content = result_content(service, found)
    return page(request, "result.html", **content, bench=bench(service, found, found))


@router.get("/jobs/{id}/live")
def job_progress(request: Request, service: TheService, id: str) -> Response:
    """The part of a job's page that changes while it runs; nothing once it has ended."""
    found = service.jobs.summary(id)
    if found["state"] not in UNFINISHED:
        return Response(status_code=204)
    return page(request, "progress.html", **_progress(service, found))


def _progress(service: Service, job: dict[str, Any]) -> dict[str, Any]:
    steps = [*service.jobs.progress(job["id"]), *filter(None, [job["progress"]])]
    return {"job": job, "chart": charts.convergence(steps, objective_of(job))}


@router.get("/jobs/{id}/report")
def job_report(service: TheService, id: str) -> Response:
    return HTMLResponse(as_one_file(service, id), headers=attachment(f"plan-{id}.html"))


@router.get("/compare")
def comparison(request: Request, service: TheService, before: str, after: str) -> Response:
    jobs = [service.jobs.get(job_id, paths=False) for job_id in (before, after)]
    for each in jobs:
        if each["result"] is None:
            return page(request, "job.html", **_progress(service, each))
    found, networks = service.results.side_by_side(before, after)
    places = positions(*networks)
    return page(
        request,
        "comparison.html",
        jobs=jobs,
        found=found,
        headline=comparison_headline(found, networks[0].attributes.get("unit")),
        maps=[network_map(net, places, each) for net, each in zip(networks, jobs, strict=True)],
        bench=bench(service, jobs[0], jobs[1]),
        tables=comparison_tables(found),
    )


@router.get("/remedies")
def remedy_view(
    request: Request, service: TheService, today: str, metrics: str, tunnels: str, ideal: str
) -> Response:
    jobs = {"today": today, "metrics": metrics, "tunnels": tunnels, "ideal": ideal}
    return page(request, "remedies.html", **remedies(service, jobs))


@router.get("/schedules")
def schedule_list(request: Request, service: TheService) -> Response:
    return page(request, "schedules.html", schedules=service.schedules.all())


@router.get("/schedules/{name}")
def schedule(request: Request, service: TheService, name: str) -> Response:
    found = service.schedules.get(name)
    asked = found["request"]
    runs = service.jobs.find(JobFilter(schedule=name), limit=_RUNS_IN_A_TREND)["items"]
    objective = objective_of(asked)
    alike = [run for run in reversed(runs) if objective_of(run) == objective]
    chart = charts.trend(alike, objective, asked["threshold"])
    return page(request, "schedule.html", schedule=found, runs=runs, chart=chart)


@router.get("/audit")
def audit(
    request: Request,
    service: TheService,
    subject: str = "",
    action: str = "",
    actor: str = "",
    verify: bool = False,
    cursor: str | None = None,
) -> Response:
    chosen = {"subject": subject, "action": action, "actor": actor}
    found = service.audit.find(
        subject or None,
        action or None,
        actor or None,
        cursor=cursor,
        limit=_ROWS,
        with_tokens=request.state.caller.may("admin"),
    )
    verdict = service.audit.verify() if verify else None
    return page(request, "audit.html", found=found, chosen=chosen, verdict=verdict)
