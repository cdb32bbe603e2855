"""What the server says of itself. Only `probes` answer without a token."""

import asyncio

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

import planner
from planner.api.documents import Health, Limits, Me, Readiness
from planner.api.responses import Json
from planner.api.routing import PREFIX, GuardedRoute, TheService
from planner.service import Service
from planner.service.health import Report
from planner.service.patience import in_background


async def _report(service: Service, with_figures: bool = False) -> Report:
    # Not in the routes' threads: requests that wait for a frozen store may have them all.
    return await asyncio.wrap_future(in_background(lambda: service.health.report(with_figures)))


class _ScrapedRoute(GuardedRoute):
    async def admit(self, request: Request, role: str) -> None:
        request.state.report = report = await _report(request.app.state.service, with_figures=True)
        if report.stores["database"] is None:
            await super().admit(request, role)


scraped = APIRouter(tags=["server"], route_class=_ScrapedRoute)
probes = APIRouter(tags=["server"])
router = APIRouter(tags=["server"], route_class=GuardedRoute)


@probes.get("/health", response_model=Health)
async def get_health() -> Json:
    """Answers while the server runs, whatever the state of the stores."""
    return Json({"status": "ok", "version": planner.__version__})


@probes.get("/ready", response_model=Readiness, responses={503: {"model": Readiness}})
async def get_readiness(request: Request, service: TheService) -> Json:
    """Whether each store answers, and waiting jobs have workers. `planner status` says why not."""
    report = await _report(service)
    stores = {name: fault is None for name, fault in report.stores.items()}
    request.state.faults = [f"{name}: {why}" for name, why in report.faults.items() if why]
    ready = not request.state.faults  # they go to the log, and not to whoever asks
    return Json({"ready": ready, "stores": stores, "queues": report.queues}, 200 if ready else 503)


@scraped.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def get_metrics(request: Request) -> Response:
    """In the text format of Prometheus. While the database is down, only what /ready says."""
    exposition = request.app.state.metrics.exposition(request.state.report)
    return Response(exposition, media_type=CONTENT_TYPE_LATEST)


@router.get(f"{PREFIX}/me", response_model=Me)
async def get_caller(request: Request, service: TheService) -> Json:
    """The caller's name and role, and the server's limits."""
    caller, limits = (
        request.state.caller,
        service.settings.model_dump(include={*Limits.model_fields}),
    )
    return Json({"name": caller.name, "role": caller.role, "limits": limits})
