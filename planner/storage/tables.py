"""The SQL schema. A change here needs a migration in migrations/."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from planner.model.messages import Message, marked

metadata = sa.MetaData()

_Serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")


class Moment(sa.TypeDecorator[datetime]):
    """A time that comes back in UTC from either database."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Worded(sa.TypeDecorator[str]):
    """A message, kept so that it can still name options in each reader's terms."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and marked(value)

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> str | None:
        return value and Message(value)


def now() -> datetime:
    return datetime.now(UTC)


def iso(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def to_record(row: sa.Row) -> dict[str, Any]:
    """Return a row as JSON values. SQLAlchemy's keys are a kind of str that orjson refuses."""
    return {str(k): iso(v) if isinstance(v, datetime) else v for k, v in row._asdict().items()}


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _job_key() -> sa.Column[Any]:
    return sa.Column("job", _Serial, sa.ForeignKey("jobs.id"), primary_key=True)


# One row. It knows where the audit history ends, so that a cut tail shows.
store = sa.Table(
    "store",
    metadata,
    _required("format", sa.Integer),
    _required("audit_sequence", sa.BigInteger),
    _required("audit_hash", sa.Text),
    _required("installation", sa.Text),
    sa.Column("topologies_in", sa.Text),  # the kind of topology store, once there is one
)

audit = sa.Table(
    "audit",
    metadata,
    sa.Column("sequence", _Serial, primary_key=True, autoincrement=False),
    *(_required(name, sa.Text) for name in ("at", "actor", "action", "subject")),
    *(_required(name, sa.Text) for name in ("before", "after", "details", "hash")),
    sa.Index("audit_by_subject", "subject", "sequence"),
    sa.Index("audit_by_action", "action", "sequence"),
    sa.Index("audit_by_actor", "actor", "sequence"),
)

# A version that is on its way to the topology store, with what SQL must record once it is there.
intents = sa.Table(
    "intents",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    _required("topology", sa.Text),
    _required("version", sa.Integer),
    _required("content", sa.LargeBinary),
    *(sa.Column(name, sa.LargeBinary) for name in ("demand_part", "size_part")),
    _required("looks", sa.Integer),
    sa.Column("look_at", sa.Double),  # null once the sweep has given up
)

# Named by its content, so that a version stores only the parts that no earlier one has.
traffic_parts = sa.Table(
    "traffic_parts",
    metadata,
    sa.Column("sha256", sa.Text, primary_key=True),
    _required("content", sa.LargeBinary),
)

traffic = sa.Table(
    "traffic",
    metadata,
    sa.Column("topology", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
    _required("topology_version", sa.Integer),
    _required("created_at", Moment),
    _required("actor", sa.Text),
    _required("demands", sa.Integer),
    _required("total", sa.Double),
    *(_required(name, sa.Text) for name in ("demand_part", "size_part")),
    _required("warnings", sa.JSON),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", _Serial, primary_key=True),
    *(_required(name, sa.Text) for name in ("state", "problem", "topology")),
    _required("version", sa.Integer),
    _required("version_key", sa.Text),
    *(_required(name, sa.JSON) for name in ("traffic", "where", "changes", "options")),
    _required("warnings", sa.JSON),  # of reading the changes
    _required("what_if", sa.Boolean),
    _required("queue", sa.Text),
    _required("actor", sa.Text),
    sa.Column("name", sa.Text),
    sa.Column("schedule", sa.Text),
    sa.Column("tick", Moment),
    sa.Column("threshold", sa.Double),
    sa.Column("breached", sa.Boolean),
    sa.Column("breach_reasons", sa.JSON),
    sa.Column("freshness", sa.JSON),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_hash", sa.Text),
    _required("submitted_at", Moment),
    sa.Column("started_at", Moment),
    sa.Column("finished_at", Moment),
    sa.Column("pruned_at", Moment),
    _required("attempts", sa.Integer),
    sa.Column("progress", sa.JSON),
    sa.Column("error", Worded),
    sa.Column("error_kind", sa.Text),
    sa.Column("status", sa.Text),
    *(sa.Column(name, sa.Double) for name in ("value", "bound", "gap")),
    sa.Index("jobs_by_idempotency_key", "actor", "idempotency_key", unique=True),
    sa.Index("jobs_by_state", "state", "id"),
    sa.Index("jobs_by_topology", "topology", "id"),
    sa.Index("jobs_by_problem", "problem", "id"),
    sa.Index("jobs_by_schedule", "schedule", "id"),
    sa.Index("jobs_by_time", "submitted_at"),
    sqlite_autoincrement=True,
)

# The work left of an unfinished job. `attempt` rises with each claim, and fences out older ones.
tasks = sa.Table(
    "tasks",
    metadata,
    _job_key(),
    sa.Column("number", sa.Integer, primary_key=True),
    _required("queue", sa.Text),
    _required("state", sa.Text),
    _required("attempt", sa.Integer),
    _required("setbacks", sa.Integer),
    sa.Column("chunk", sa.JSON),
    sa.Column("worker", sa.Text),
    sa.Column("lease_until", sa.Double),
    sa.Column("overdue", sa.Boolean),
    sa.Column("announced_at", sa.Double),
    sa.Column("part", sa.LargeBinary),
    sa.Column("not_before", sa.Double),
)

progress = sa.Table(
    "progress",
    metadata,
    _job_key(),
    sa.Column("position", sa.Integer, primary_key=True),
    _required("seconds", sa.Double),
    sa.Column("value", sa.Double),
    sa.Column("bound", sa.Double),
)

results = sa.Table("results", metadata, _job_key(), _required("content", sa.LargeBinary))

route_names = sa.Table(
    "route_names", metadata, _job_key(), *(_required(name, sa.Text) for name in ("nodes", "links"))
)

route_blocks = sa.Table(
    "route_blocks",
    metadata,
    _job_key(),
    sa.Column("block", sa.Integer, primary_key=True),
    _required("demands", sa.Text),
    *(_required(name, sa.LargeBinary) for name in ("flows", "hops", "nodes", "links")),
    _required("tags", sa.Text),
)

# Inverted indexes: one row lists all the routes over a link, or of the demands that hash alike.
# A row for each hop or demand would be several times the size of the routes themselves.
demand_routes = sa.Table(
    "demand_routes",
    metadata,
    _job_key(),
    sa.Column("bucket", sa.Integer, primary_key=True),
    _required("positions", sa.LargeBinary),
)

link_routes = sa.Table(
    "link_routes",
    metadata,
    _job_key(),
    sa.Column("link", sa.Text, primary_key=True),
    _required("positions", sa.LargeBinary),
)

loads = sa.Table(
    "loads",
    metadata,
    _job_key(),
    sa.Column("position", sa.Integer, primary_key=True),
    *(_required(name, sa.Text) for name in ("link", "source", "target")),
    _required("flow", sa.Double),
    sa.Column("utilisation", sa.Double),
    sa.Column("capacity", sa.Double),
    sa.Index("loads_by_link", "link", "job"),
    sqlite_with_rowid=False,
)

schedules = sa.Table(
    "schedules",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    _required("cron", sa.Text),
    _required("time_zone", sa.Text),
    _required("request", sa.JSON),
    _required("paused", sa.Boolean),
    sa.Column("next_run", Moment),
    sa.Column("last_skip", Worded),
    _required("actor", sa.Text),
)

# What a schedule has told of, and not yet recovered from.
troubles = sa.Table(
    "troubles",
    metadata,
    *(sa.Column(name, sa.Text, primary_key=True) for name in ("schedule", "kind")),
)

# Messages yet to be sent. `number` is that of the audit entry which queued one.
alerts = sa.Table(
    "alerts",
    metadata,
    sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("receiver", sa.Text, primary_key=True),
    *(_required(name, sa.Text) for name in ("kind", "title", "body", "page")),
    _required("attempts", sa.Integer),
    *(_required(name, sa.Double) for name in ("queued_at", "due_at")),
)

archived = sa.Table("archived", metadata, sa.Column("topology", sa.Text, primary_key=True))

# Files of one `batch` are read together. `sizes` is what a source gave at its last sync.
sources = sa.Table(
    "sources",
    metadata,
    sa.Column("topology", sa.Text, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    _required("batch", sa.Integer),
    _required("address", sa.Text),
    *(_required(name, sa.JSON) for name in ("options", "sizes", "unmatched", "warnings")),
    *(sa.Column(name, Moment) for name in ("tried_at", "synced_at")),
    sa.Column("error", Worded),
)

# What the sources said, beside the version with this `key`. It counts once that version is stored.
baselines = sa.Table(
    "baselines",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    _required("topology", sa.Text),
    _required("version", sa.Integer),
    _required("content", sa.JSON),
    *(sa.Column(name, sa.LargeBinary) for name in ("demand_part", "size_part")),
)

# A revoked token keeps its row, so that revoking the last one does not open the server to all.
tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("hash", sa.Text, primary_key=True),
    *(_required(name, sa.Text) for name in ("name", "role", "actor")),
    _required("created_at", Moment),
    sa.Column("revoked_at", Moment),
    sa.Column("expires_at", Moment),
)
