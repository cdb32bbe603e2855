"""Answers as JSON and as files, and errors as problem details (RFC 9457)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

import orjson
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from planner.formats.writing.files import file_blocks
from planner.formats.writing.json_blocks import compact_blocks
from planner.model.errors import InputError, PlannerError
from planner.model.messages import Audience, Message, told
from planner.service import Conflict, NewerFormat, NotFound, QueueFull, StoreUnavailable

PROBLEM_JSON = "application/problem+json"
MEDIA_TYPES = {
    "json": "application/json",
    "yaml": "application/yaml",
    "graphml": "application/graphml+xml",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

_MOST_FAULTS = 50
_RETRY = {"Retry-After": "5"}
_STATUS_OF: Sequence[tuple[type[PlannerError], int]] = (
    (NotFound, 404),
    (Conflict, 409),
    (InputError, 422),
    (QueueFull, 429),
    (StoreUnavailable, 503),
    (NewerFormat, 503),
    (PlannerError, 500),
)


class Json(Response):
    """Returned as it is: checking a million paths against their schema would take seconds."""

    media_type = MEDIA_TYPES["json"]

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content, _for_callers, orjson.OPT_PASSTHROUGH_SUBCLASS)


def _for_callers(value: Any) -> Any:
    """Word messages in the API's terms. orjson hands over every other subclass too."""
    if isinstance(value, Message):
        return told(value, "http")
    return next(kind for kind in type(value).__mro__ if kind in (str, dict, list, int))(value)


class Outline(Json):
    """A document whose paths or demands are a table, and whose messages are worded already."""

    def render(self, content: Any) -> bytes:
        return b"".join(compact_blocks(content))


def audience_of(request: Request) -> Audience:
    """The pages' scripts ask for options to be named as their forms label them."""
    return "page" if request.headers.get("Planner-Wording") == "page" else "http"


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}


def download(
    outline: Mapping[str, Any], stem: str, extension: str, writers: Mapping[str, str]
) -> Response:
    """Return a document as the file that the command line would write."""
    content = b"".join(file_blocks(outline, writers[f".{extension}"]))
    headers = attachment(f"{stem}.{extension}")
    return Response(content, headers=headers, media_type=MEDIA_TYPES[extension])


@dataclass(frozen=True)
class Failure:
    """Why a request was not served. `faults` lists each thing to mend."""

    status: int
    faults: Sequence[str]
    headers: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, error: Exception, audience: Audience = "http") -> "Failure":
        if isinstance(error, HTTPException):
            return cls(error.status_code, [error.detail], error.headers or {})
        if isinstance(error, RequestValidationError):
            return _malformed(error.errors())
        for kind, status in _STATUS_OF:
            if isinstance(error, kind):
                faults = told(error, audience).splitlines()
                return cls(status, faults, _RETRY if status in (429, 503) else {})
        return cls(500, ["the server failed; its log has the cause"])

    @property
    def title(self) -> str:
        return HTTPStatus(self.status).phrase

    def as_json(self) -> Response:
        problem = {
            "type": "about:blank",
            "title": self.title,
            "status": self.status,
            "detail": "; ".join(self.faults),
            "faults": self.faults,
        }
        return Json(problem, self.status, self.headers, PROBLEM_JSON)


def _malformed(errors: Sequence[Mapping[str, Any]]) -> Failure:
    first = errors[0]
    if first["type"] == "json_invalid":
        return Failure(400, [f"the body is not JSON: {first['ctx']['error']}"])
    if isinstance(first.get("input"), bytes):
        return Failure(415, ["send the body as JSON, with Content-Type: application/json"])
    places = (".".join(map(str, error["loc"][1:] or error["loc"])) for error in errors)
    faults = [f"{place}: {error['msg']}" for place, error in zip(places, errors, strict=True)]
    return Failure(422, faults[:_MOST_FAULTS])
