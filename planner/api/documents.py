"""The shapes of answers, for the OpenAPI document. A later release may add fields."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from planner.model.result import Load, Result, Status

Item = TypeVar("Item")
Record = dict[str, Any]


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The cursor of the page that follows, if any.")


class ProblemDetails(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    faults: list[str] = Field(description="Each thing to mend.")


class Health(BaseModel):
    status: Literal["ok"]
    version: str


class Queue(BaseModel):
    """A figure is null while its store is down."""

    workers: int | None = Field(description="Live processes.")
    waiting: int | None = Field(description="Jobs.")
    oldest_seconds: float | None


class Readiness(BaseModel):
    ready: bool
    stores: dict[str, bool]
    queues: dict[str, Queue]


class NetworkDocument(BaseModel):
    """Nodes have an `id`; links, `source`, `target` and `capacity`; demands, ends and a `size`."""

    model_config = ConfigDict(extra="allow")

    name: str | None = None
    nodes: list[Record] = []
    links: list[Record] = []
    demands: list[Record] = []


class Conversion(BaseModel):
    network: NetworkDocument
    understood: Record
    warnings: list[str]


class Preview(BaseModel):
    """With `faults`, nothing is `understood`. `fields` has what each kind's columns may be."""

    tables: list[Record]
    account: list[Record]
    understood: Record | None
    faults: list[str]
    warnings: list[str]
    fields: dict[str, list[str]]


class PinnedMatrix(BaseModel):
    name: str
    version: int


class Matrix(PinnedMatrix):
    created_at: datetime
    actor: str
    demands: int
    total: float | None


class StoredMatrix(Matrix):
    times: int | None = Field(default=None, description="After appending: how many it has.")
    warnings: list[str]
    account: list[Record] = Field(description="What each file and sheet was taken for.")


class EstimatedMatrix(StoredMatrix):
    estimate: Record = Field(description="What it rests on, and the counters left unexplained.")


class Version(BaseModel):
    topology: str
    version: int
    created_at: datetime
    actor: str
    nodes: int
    links: int


class Topology(Version):
    traffic: PinnedMatrix | None


class StoredTopology(Topology):
    warnings: list[str]
    account: list[Record] = Field(default=[], description="What each file and sheet was taken for.")


class SyncedTopology(StoredTopology):
    changed: bool
    unmatched: list[str] = Field(description="What the sources said of no known node or link.")


class Source(BaseModel):
    topology: str
    address: str
    options: Record
    tried_at: datetime | None
    synced_at: datetime | None
    age_seconds: float | None
    error: str | None
    unmatched: list[str]


class Publication(BaseModel):
    job: str
    loads: int
    routes: int
    warnings: list[str]


class Withdrawal(BaseModel):
    job: str
    removed: bool


class Freshness(BaseModel):
    """How old the topology was when the job was submitted. An `error` counts as a breach."""

    synced_at: datetime
    age_seconds: float
    error: str | None


class Differences(BaseModel):
    added: list[Record]
    removed: list[Record]
    changed: list[Record]


class Diff(BaseModel):
    old: str = Field(alias="from")
    new: str = Field(alias="to")
    nodes: Differences
    links: Differences
    demands: Differences
    tunnels: Differences | None = Field(None, description="Where either version has any.")


class Step(BaseModel):
    seconds: float
    value: float | None
    bound: float | None


class JobSummary(BaseModel):
    id: str
    name: str | None
    state: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    actor: str
    problem: str
    options: Record
    topology: str
    version: int
    traffic: list[PinnedMatrix]
    where: list[str]
    changes: list[Record]
    what_if: bool
    queue: str
    attempts: int
    submitted_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    pruned_at: datetime | None
    progress: Step | None
    status: Status | None
    value: float | None
    bound: float | None
    gap: float | None
    error: str | None
    error_kind: str | None
    schedule: str | None
    tick: datetime | None
    threshold: float | None
    breached: bool | None
    breach_reasons: list[str] | None
    freshness: Freshness | None


class Job(JobSummary):
    result: Result | None


class DemandFlow(BaseModel):
    """Under ECMP it also has the demand's ends, and the share of it that the flow is."""

    demand: str
    flow: float
    source: str | None = None
    target: str | None = None
    share: float | None = None


class Extent(BaseModel):
    least: float
    mean: float
    most: float


class RouterLines(BaseModel):
    router: str
    config: list[str]
    undo: list[str]


class Configuration(BaseModel):
    vendor: str
    igp: str
    process: str
    area: str
    level: int
    srgb: int
    color: int
    routers: list[RouterLines]
    warnings: list[str]


class Spread(BaseModel):
    source: str
    target: str
    flow: float
    path_count: float
    metric: Extent | None
    length: Extent | None
    length_unit: str | None
    links: list[Record]
    tunnels: list[Record]


@dataclass(frozen=True)
class PastLoad(Load):
    job: str
    submitted_at: datetime
    problem: str
    version: int
    schedule: str | None


class Comparison(BaseModel):
    before: Record
    after: Record
    change: float | None
    hotter: list[Record]
    cooler: list[Record]
    moved: list[Record] | None
    lost: list[Record]
    regained: list[str]


class Schedule(BaseModel):
    name: str
    cron: str
    time_zone: str
    request: Record
    paused: bool
    next_run: datetime | None
    last_skip: str | None
    last_job: JobSummary | None
    warnings: list[str]
    actor: str


class AuditEntry(BaseModel):
    sequence: int
    at: datetime
    actor: str
    action: str
    subject: str
    before: Any
    after: Any
    details: Any
    hash: str


class AuditVerdict(BaseModel):
    intact: bool
    entries: int
    hash: str
    fault: str | None
    faults: list[str]
    accepted: list[str]


class CatalogueEntry(BaseModel):
    name: str
    summary: str
    objectives: list[str]
    methods: list[Record]
    options: list[Record]


class Token(BaseModel):
    name: str
    role: str
    actor: str
    created_at: datetime
    revoked_at: datetime | None
    expires_at: datetime | None


class IssuedToken(Token):
    token: str = Field(description="The secret, which is shown this once.")


class Archived(BaseModel):
    topology: str
    archived: bool


class Pruned(BaseModel):
    jobs: list[str]


class Limits(BaseModel):
    max_body_mb: float
    max_queued_jobs: int
    max_time_limit: float


class Me(BaseModel):
    name: str
    role: str
    limits: Limits


class Inspection(BaseModel):
    """A bridge, cut node or SRLG is one whose loss leaves a node unable to reach another."""

    components: list[list[str]]
    bridges: list[str]
    cut_nodes: list[str]
    cutting_srlgs: list[str]
    asymmetric_links: list[str]
    one_way_links: list[str]
    down_links: list[str]
    missing_fields: dict[str, list[str]] = Field(description="The links that lack each figure.")
    warnings: list[str]
