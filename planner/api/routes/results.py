"""Questions about results. A job that has none is answered with 409."""

from functools import partial
from typing import Annotated, Literal

from fastapi import Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse
from pydantic import BeforeValidator, FiniteFloat

from planner.api import documents
from planner.api.bodies import Change
from planner.api.documents import Page
from planner.api.openapi import also_as
from planner.api.quick import read_quickly
from planner.api.responses import Json, Outline, attachment, download
from planner.api.routing import Actor, JobId, Moment, Paging, TheService, TopologyName, api_router
from planner.api.versioning import IfMatch, next_version
from planner.formats.configuration.site import Igp, Site, Vendor
from planner.formats.configuration.writing import as_text
from planner.formats.writing.files import RESULT_WRITERS
from planner.model.document import network_outline
from planner.model.messages import told
from planner.model.paths import Path
from planner.model.result import Load, Result
from planner.problems.option_types import read_share
from planner.service import JobFilter
from planner.service.planning import changes_of

router = api_router("results")

FiniteShare = Annotated[FiniteFloat, BeforeValidator(read_share)]
From = Annotated[str | None, Query(alias="from")]
To = Annotated[str | None, Query(alias="to")]
LinkId = Annotated[str, Query(examples=["ab"])]


@router.get("/jobs/{id}/result", response_model=Result, responses=also_as("csv", "xlsx"))
def get_result(
    service: TheService, id: JobId, format: Literal["json", "csv", "xlsx"] = "json"
) -> Response:
    """The whole result, as a document or a spreadsheet."""
    return download(service.results.outline(id, "http"), f"job-{id}", format, RESULT_WRITERS)


@router.get("/jobs/{id}/changes", response_model=list[Change])
def get_changes(service: TheService, id: JobId) -> Json:
    """A plan's purchases, metrics and tunnels, as the list that a what-if or an edit takes."""
    result = service.results.get(id, paths=False)
    return Json(changes_of(result), headers=attachment(f"job-{id}-changes.json"))


@router.get("/jobs/{id}/network", response_model=documents.NetworkDocument)
def get_job_network(service: TheService, id: JobId) -> Json:
    """What the job solves: its subgraph, with its traffic and changes."""
    return Outline(network_outline(service.results.network(id)))


@router.get("/jobs/{id}/routes", response_model=Page[Path])
async def list_routes(
    service: TheService,
    id: JobId,
    paging: Paging,
    link: str | None = None,
    demand: str | None = None,
    source: From = None,
    target: To = None,
) -> Json:
    """The paths over a link, and of a demand or a pair.

    Under ECMP these are each demand's 64 largest, of `path_count`, and they also have `share`,
    `metric`, `length` and `tunnels`. For a pair without traffic, `demand` is empty.
    """
    if source is None and target is None:
        stored = await read_quickly(
            service, service.results.stored_routes, id, link, demand, **paging
        )
        if stored is not None:
            return Json(stored)
    query = partial(service.results.routes, id, link, demand, source=source, target=target)
    return Json(await run_in_threadpool(query, **paging))


@router.get("/jobs/{id}/spread", response_model=documents.Spread)
def get_spread(
    service: TheService,
    id: JobId,
    demand: str | None = None,
    source: From = None,
    target: To = None,
) -> Json:
    """Under ECMP, the share of a demand or a pair on each link and in each tunnel."""
    return Json(service.results.spread(id, demand, source, target))


@router.get("/jobs/{id}/demands", response_model=Page[documents.DemandFlow])
def list_demands_over(
    service: TheService, id: JobId, link: LinkId, start: From = None, at: str | None = None
) -> Json:
    """Each demand that crosses a link with its flow there, the largest first, on one page.

    `from` chooses a direction. Under ECMP, `at` may be any time of the series.
    """
    found = service.results.demands_over(id, link, start=start, time=at)
    return Json({"items": found, "next": None})


@router.get("/jobs/{id}/loads", response_model=Page[Load])
async def list_loads(
    service: TheService,
    id: JobId,
    paging: Paging,
    link: str | None = None,
    min_utilisation: Annotated[FiniteShare | None, Query(description="0.8, or 80%.")] = None,
) -> Json:
    """The hottest first. A utilisation of 1 is 100%."""
    chosen = (id, link, min_utilisation)
    return Json(await read_quickly(service, service.results.loads, *chosen, **paging))


@router.get("/compare", response_model=documents.Comparison)
def compare_jobs(
    service: TheService,
    before: Annotated[str, Query(examples=["1"])],
    after: Annotated[str, Query(examples=["2"])],
) -> Json:
    """The change in value, the links that grew hotter, and the demands moved or lost."""
    return Json(service.results.compare(before, after))


@router.get("/topologies/{name}/history", response_model=Page[documents.PastLoad])
def list_link_history(
    service: TheService,
    name: TopologyName,
    link: LinkId,
    paging: Paging,
    problem: str | None = None,
    schedule: str | None = None,
    since: Moment = None,
    until: Moment = None,
) -> Json:
    """A link's busier direction in each result that is no what-if, newest first."""
    chosen = JobFilter(problem=problem, schedule=schedule, since=since, until=until)
    return Json(service.results.link_history(name, link, chosen, **paging))


@router.get(
    "/jobs/{id}/config",
    response_model=documents.Configuration,
    responses={200: {"content": {"text/plain": {}}}},
)
def get_configuration(
    service: TheService,
    id: JobId,
    vendor: Vendor,
    igp: Igp = Site.igp,
    process: str = Site.process,
    area: str = Site.area,
    level: int = Site.level,
    srgb: int = Site.srgb,
    color: int = Site.color,
    router: str | None = None,
    format: Literal["json", "text", "undo"] = "json",
) -> Response:
    """A plan's changes, and their undoing, as each router's configuration."""
    site = Site(
        vendor=vendor, igp=igp, process=process, area=area, level=level, srgb=srgb, color=color
    )
    found = service.planning.configuration(id, site, router)
    if format != "json":
        return PlainTextResponse(as_text(found, undo=format == "undo"))
    return Json({**found, "warnings": [told(warning, "http") for warning in found["warnings"]]})


@router.post("/jobs/{id}/apply", status_code=201, response_model=documents.StoredTopology)
def apply_upgrades(service: TheService, actor: Actor, id: JobId, if_match: IfMatch = None) -> Json:
    """Store a plan's modules and changes. Without If-Match, its version must be the newest."""
    write = partial(service.planning.apply, actor, id)
    return next_version(service, service.jobs.summary(id)["topology"], if_match, write)
