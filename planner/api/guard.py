"""What every request passes: the checks of its origin and size, the metrics and the log."""

import logging
import re
import time
import uuid

from fastapi import HTTPException, Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from planner import logs
from planner.api.access import Gate
from planner.api.metrics import Metrics
from planner.api.responses import Failure
from planner.model.errors import PlannerError

_log = logging.getLogger(__name__)

REQUEST_ID = "X-Request-ID"

_FIT_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_LONGEST_LOGGED = 1000
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
]


class Guard:
    """ASGI middleware."""

    def __init__(self, app: ASGIApp, gate: Gate, metrics: Metrics, max_body_mb: float) -> None:
        self._app = app
        self._gate = gate
        self._metrics = metrics
        self._max_body_mb = max_body_mb

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began, status, received = time.perf_counter(), 500, 0
        request = Request(scope)
        given = request.headers.get(REQUEST_ID, "")
        request.state.request_id = given if _FIT_ID.fullmatch(given) else uuid.uuid4().hex
        logs.request_id.set(request.state.request_id)  # each request is a task of its own

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            self._check_size(received)
            return message

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], *_HEADERS]
                headers = MutableHeaders(scope=message)
                headers[REQUEST_ID] = request.state.request_id
                headers.setdefault("Cache-Control", "private, no-cache")
            await send(message)

        try:
            responder = await self._refusal(request) or self._app
            await responder(scope, receive_within_limit, send_with_headers)
        finally:
            self._metrics.observe(scope, status, time.perf_counter() - began)
            if status >= 400:
                _log_refusal(request, status)

    async def _refusal(self, request: Request) -> ASGIApp | None:
        try:
            await self._gate.check_origin(request)
            self._check_size(int(request.headers.get("content-length", 0)))
        except (HTTPException, PlannerError) as error:
            failure = Failure.of(error)
            request.state.faults = failure.faults
            return failure.as_json()
        return None

    def _check_size(self, size: int) -> None:
        if size > self._max_body_mb * 1e6:
            raise HTTPException(413, f"the body is over the limit of {self._max_body_mb:g} MB")


def _log_refusal(request: Request, status: int) -> None:
    """The query, headers and body are left out: they may hold secrets."""
    method, path = request.method, request.scope["path"][:_LONGEST_LOGGED]
    caller = getattr(request.state, "caller", None)
    why = "; ".join(getattr(request.state, "faults", ()))[:_LONGEST_LOGGED]
    fields = {"method": method, "path": path, "status": status, "actor": caller and caller.name}
    who = f" by {caller.name}" if caller else ""
    _log.warning("%s %s%s: %s %s", method, path, who, status, why, extra=fields)
