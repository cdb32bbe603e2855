"""Routers whose every route checks its caller, and the parameters that routes share."""

from collections.abc import Callable, Coroutine, Iterator
from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar

import orjson
from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BeforeValidator

from planner.api.access import SAFE_METHODS
from planner.model.errors import InputError, unknown_name
from planner.service import JobFilter, Service
from planner.service.paging import LARGEST_PAGE, PAGE_SIZE
from planner.storage.jobs import STATES

PREFIX = "/api/v1"

_REPEATABLE = {"where"}


class GuardedRoute(APIRoute):
    """Checks the role before any of the body is read, which a dependency would not."""

    to_read: ClassVar[str] = "reader"
    to_write: ClassVar[str] = "planner"

    @property
    def role(self) -> str:
        return self.to_read if set(self.methods or ()) <= set(SAFE_METHODS) else self.to_write

    async def admit(self, request: Request, role: str) -> None:
        await request.app.state.gate.admit(request, role)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, role = super().get_route_handler(), self.role
        known = list(_query_names(self.dependant))

        async def guarded(request: Request) -> Response:
            await self.admit(request, role)
            _check_query(request, known)
            return await handle(_StrictJsonRequest(request.scope, request.receive))

        return guarded


class AdminRoute(GuardedRoute):
    to_read = to_write = "admin"


def api_router(topic: str, route_class: type[GuardedRoute] = GuardedRoute) -> APIRouter:
    return APIRouter(prefix=PREFIX, tags=[topic], route_class=route_class)


class _StrictJsonRequest(Request):
    async def json(self) -> Any:
        """Unlike the standard library, refuse NaN and broken Unicode, which no store holds."""
        return orjson.loads(await self.body())


def _query_names(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _query_names(inner)


def _check_query(request: Request, known: list[str]) -> None:
    """A misspelt filter would otherwise be ignored, and the answer look right."""
    for name in request.query_params:
        if name not in known:
            raise InputError(unknown_name("parameter", name, known))
        if name not in _REPEATABLE and len(request.query_params.getlist(name)) > 1:
            raise InputError(f"the parameter {name!r} is given more than once")


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.upper())
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError("expected a time such as 2025-03-01T09:30:00Z") from None


# Dependencies are coroutines, which spares each of them a trip to another thread.


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _actor(request: Request) -> str:
    return request.state.caller.name


async def _paging(
    cursor: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = PAGE_SIZE,
) -> dict[str, Any]:
    return {"cursor": cursor, "limit": limit}


_AS_A_TIME = BeforeValidator(_moment), Query(description="UTC by default.")
Moment = Annotated[datetime | None, *_AS_A_TIME]
RequiredMoment = Annotated[datetime, *_AS_A_TIME]


async def _job_filter(
    topology: str | None = None,
    problem: str | None = None,
    schedule: str | None = None,
    state: Annotated[str | None, Query(description=", ".join(STATES))] = None,
    breached: bool | None = None,
    what_if: bool | None = None,
    since: Moment = None,
    until: Moment = None,
) -> JobFilter:
    return JobFilter(topology, problem, schedule, state, breached, what_if, since, until)


TheService = Annotated[Service, Depends(_service)]
Actor = Annotated[str, Depends(_actor)]
Paging = Annotated[dict[str, Any], Depends(_paging)]
ChosenJobs = Annotated[JobFilter, Depends(_job_filter)]
JobId = Annotated[str, Path(examples=["1"])]
TopologyName = Annotated[str, Path(examples=["core"])]
Reference = Annotated[str, Path(description="NAME, or NAME@VERSION.", examples=["core"])]
