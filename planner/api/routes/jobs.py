"""Submitting, following and cancelling jobs, and the catalogue of what they can solve."""

from typing import Annotated

from fastapi import Header, Query

from planner.api import documents
from planner.api.bodies import JobName, NewJob, Replay, within_time_limit
from planner.api.documents import Page
from planner.api.quick import read_quickly
from planner.api.responses import Json, Outline
from planner.api.routing import PREFIX, Actor, ChosenJobs, JobId, Paging, TheService, api_router
from planner.catalogue import PROBLEMS
from planner.service import JobRequest, Service

router = api_router("jobs")

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        description="Sent again with the same key, a request returns its first job.",
    ),
]


@router.get("/problems", response_model=Page[documents.CatalogueEntry])
async def list_problems() -> Json:
    """Each problem with its objectives, methods and options, on one page."""
    return Json({"items": [problem.to_document() for problem in PROBLEMS.values()], "next": None})


@router.post("/jobs", status_code=202, response_model=documents.Job)
def submit_job(service: TheService, actor: Actor, job: NewJob, key: IdempotencyKey = None) -> Json:
    """Queue a job, pinned to the versions that its topology and traffic have now."""
    return _submit(service, actor, job.to_request(), key, job.fresh)


@router.get("/jobs", response_model=Page[documents.JobSummary])
async def list_jobs(service: TheService, chosen: ChosenJobs, paging: Paging) -> Json:
    """Newest first, without their results."""
    return Json(await read_quickly(service, service.jobs.find, chosen, **paging))


@router.get("/jobs/{id}", response_model=documents.Job)
def get_job(
    service: TheService,
    id: JobId,
    paths: Annotated[bool, Query(description="false leaves the result's paths empty.")] = True,
) -> Json:
    """A job, with its result once it has succeeded."""
    return Outline(service.jobs.outline(id, "http", paths))


@router.get("/jobs/{id}/progress", response_model=Page[documents.Step])
def get_progress(service: TheService, id: JobId) -> Json:
    """How value and bound have moved, on one page."""
    return Json({"items": service.jobs.progress(id), "next": None})


@router.post("/jobs/{id}/cancel", response_model=documents.Job)
def cancel_job(service: TheService, actor: Actor, id: JobId) -> Json:
    """End a job that is queued or running. Cancelling twice does no harm."""
    return Json(service.jobs.cancel(actor, id))


@router.put("/jobs/{id}/name", response_model=documents.JobSummary)
def name_job(service: TheService, actor: Actor, id: JobId, given: JobName) -> Json:
    """Give a job another name, or none."""
    return Json(service.jobs.rename(actor, id, given.name))


@router.post("/jobs/{id}/replay", status_code=202, response_model=documents.Job)
def replay_failure(
    service: TheService,
    actor: Actor,
    id: JobId,
    scenario: Replay | None = None,
    key: IdempotencyKey = None,
) -> Json:
    """Queue one scenario of a `failures` job as a what-if."""
    request = service.planning.replay_request(id, scenario.failed if scenario else ())
    return _submit(service, actor, request, key)


def _submit(
    service: Service, actor: str, request: JobRequest, key: str | None, fresh: bool = False
) -> Json:
    request = within_time_limit(request, service.settings)
    job = service.jobs.submit(actor, request, key, service.settings.max_queued_jobs, fresh)
    return Json(job, 202, {"Location": f"{PREFIX}/jobs/{job['id']}"})
