"""What requests may send. The service checks their meaning; this checks their form."""

from dataclasses import fields
from typing import Annotated, Any

from fastapi import Depends, Form, Request, UploadFile
from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, create_model

from planner import formats
from planner.catalogue import PROBLEMS, parse_request
from planner.formats.corrections import parse_corrections
from planner.formats.options import ReadOptions
from planner.model.changes import OPERATIONS
from planner.model.errors import InputError
from planner.model.network import Network
from planner.problems.option_types import Share
from planner.problems.spec import OptionSpec
from planner.service import JobRequest
from planner.service.tokens import ROLES
from planner.settings import Settings


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


def _job_options() -> type[BaseModel]:
    """Return the options of all problems. The service refuses those of another, by name."""
    takers: dict[str, list[str]] = {}
    specs: dict[str, OptionSpec] = {}
    for problem in PROBLEMS.values():
        for spec in problem.option_specs():
            specs.setdefault(spec.name, spec)
            takers.setdefault(spec.name, []).append(problem.name)
    members: dict[str, Any] = {}
    for name, spec in specs.items():
        only = f" For {', '.join(takers[name])}." if len(takers[name]) < len(PROBLEMS) else ""
        kind: Any = spec.kind | list[str] if spec.repeated else spec.kind
        kind = kind | str if spec.worded else kind
        members[name] = (kind | None, Field(default=None, description=spec.help + only))
    closed: Any = {"additionalProperties": False}
    config = ConfigDict(extra="allow", strict=True, json_schema_extra=closed)
    about = "GET /problems has the defaults and choices of each problem."
    return create_model("JobOptions", __config__=config, __doc__=about, **members)


JobOptions: Any = _job_options()

Change = Annotated[
    dict[str, Any],
    WithJsonSchema(
        {
            "type": "object",
            "required": ["op"],
            "properties": {"op": {"enum": list(OPERATIONS)}},
            "examples": [{"op": "scale_demands", "factor": 1.3}],
        }
    ),
]


class NewJob(_Body):
    problem: str = Field(json_schema_extra={"enum": list(PROBLEMS)})
    topology: str = Field(description="NAME, or NAME@VERSION.", examples=["core"])
    options: JobOptions | None = None
    traffic: list[str] = Field(default=[], description="Matrices; the result is the worst.")
    where: list[str] = Field(default=[], description="KEY=VALUE conditions of a subgraph.")
    changes: list[Change] = Field(default=[], description="What makes the job a what-if.")
    threshold: Share | None = Field(default=None, description="A value beyond it is a breach.")
    name: str | None = Field(default=None, description="What to call the job.")
    fresh: bool = Field(default=False, description="Sync first, as every scheduled run does.")

    def to_request(self) -> JobRequest:
        options = self.options.model_dump(exclude_none=True) if self.options else {}
        asked = {name: value for name, value in self if name != "fresh"}
        return JobRequest(**{**asked, "options": options})


def within_time_limit(request: JobRequest, settings: Settings) -> JobRequest:
    """Refuse a time limit above the server's, and lower a default that is."""
    most = settings.max_time_limit
    if parse_request(request.problem, request.options)[1].time_limit <= most:
        return request
    if "time_limit" in request.options:
        raise InputError(f"time_limit is over this server's limit of {most:g} seconds")
    return JobRequest(**{**vars(request), "options": {**request.options, "time_limit": most}})


class Replay(_Body):
    failed: list[str] = Field(default=[], description="The scenario; by default the worst.")


class JobName(_Body):
    name: str | None


class SyncTerms(_Body):
    force: bool = Field(default=False, description="Accept a shrunken source; skip a failed one.")
    drop_edits: bool = Field(default=False, description="Store just what the sources say.")


class ScheduleTerms(_Body):
    cron: str = Field(examples=["0 2 * * *"])
    time_zone: str = "UTC"
    request: NewJob


class NewSchedule(ScheduleTerms):
    name: str


class NewToken(_Body):
    name: str
    role: str = Field(json_schema_extra={"enum": list(ROLES)})
    expires: str | None = Field(default=None, description="A lifetime or a time.", examples=["90d"])


class _Files(BaseModel):
    model_config = ConfigDict(extra="forbid")

    files: list[UploadFile] = Field(description="In any format that the planner reads.")
    corrections: str = Field(
        default="", description="JSON: the `kind` and `columns` of tables that /preview names."
    )

    def read(self, topology: Network | None = None) -> Network:
        """Return the network in the files, or `topology` with the demands in them."""
        return formats.read_uploads(self.contents(), topology, **self.options())

    def contents(self) -> list[tuple[str, bytes]]:
        return [(file.filename or "upload", file.file.read()) for file in self.files]

    def options(self) -> dict[str, Any]:
        """A form sends its blank fields too, also those that may be repeated."""
        given = {k: list(filter(None, v)) if isinstance(v, list) else v for k, v in self}
        given["corrections"] = parse_corrections(self.corrections)
        return {name: value for name, value in given.items() if name != "files" and value}


_READ_OPTIONS: dict[str, Any] = {
    option.name: (list[str], Field(default=[], description=option.metadata["help"]))
    if option.metadata["repeated"]
    else (
        option.metadata["kind"],
        Field(default=option.metadata["kind"](), description=option.metadata["help"]),
    )
    for option in fields(ReadOptions)
}
_Upload: Any = create_model("Upload", __base__=_Files, **_READ_OPTIONS)
Upload = Annotated[_Upload, Form(media_type="multipart/form-data")]


async def _content(request: Request) -> list[tuple[str, bytes]]:
    return [("document", await request.body())]


Document = Annotated[list[tuple[str, bytes]], Depends(_content)]
"""The body as a file, so that it is read as the command line would, with its faults' lines."""


def takes_document(example: dict[str, Any]) -> dict[str, Any]:
    """Describe a `Document` for OpenAPI."""
    schema = {"$ref": "#/components/schemas/NetworkDocument"}
    content = {"application/json": {"schema": schema, "example": example}}
    return {"requestBody": {"required": True, "content": content}}
