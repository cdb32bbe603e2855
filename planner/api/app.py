"""Puts the API together."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException

import planner
from planner.api import openapi
from planner.api.access import Gate
from planner.api.guard import REQUEST_ID, Guard
from planner.api.metrics import Metrics
from planner.api.responses import Failure, audience_of
from planner.api.routes import (
    audit,
    jobs,
    results,
    schedules,
    server,
    sources,
    tokens,
    topologies,
    upkeep,
)
from planner.model.errors import PlannerError
from planner.service import Service

_TOPICS = (topologies, sources, jobs, results, schedules, audit, tokens, upkeep, server)
_ROUTERS = [*(topic.router for topic in _TOPICS), server.scraped, server.probes]
_ROUTES = [route for each in _ROUTERS for route in each.routes if isinstance(route, APIRoute)]


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        openapi.complete(document, _ROUTES)
        return document


def create_api(
    service: Service, locked: bool, show: Callable[[Request, Failure], Response]
) -> FastAPI:
    """With `locked`, a token is needed even if none was issued. `show` answers a failure."""
    app = _Api(
        title="Flow Planner",
        summary="Network capacity planning with checked answers and proven bounds.",
        version=planner.__version__,
        docs_url=None,  # both viewers would load their scripts from another host
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    app.state.gate = gate = Gate(service, locked)
    app.state.metrics = metrics = Metrics()
    app.add_middleware(Guard, gate=gate, metrics=metrics, max_body_mb=service.settings.max_body_mb)
    for router in _ROUTERS:
        app.include_router(router)

    def answer(request: Request, error: Exception) -> Response:
        failure = Failure.of(error, audience_of(request))
        if failure.status == 405 and (methods := _methods_at(request.scope["path"])):
            failure = replace(failure, headers={"Allow": ", ".join(methods)})
        request.state.faults = failure.faults
        response = show(request, failure)
        response.headers[REQUEST_ID] = request.state.request_id  # a crash goes past the guard
        return response

    for kind in (HTTPException, RequestValidationError, PlannerError, Exception):
        app.add_exception_handler(kind, answer)
    return app


def _methods_at(path: str) -> list[str]:
    """The router itself names only those of the first route that fits."""
    routes = (route for route in _ROUTES if route.path_regex.match(path))
    return sorted(method for route in routes for method in route.methods or ())
