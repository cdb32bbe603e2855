"""The use cases, and the only door to storage.

Methods that change something take the actor first. Those that the command line and HTTP call
return JSON values. A Service may be shared between threads, but not across a fork.
"""

from planner.service.audit import Audit
from planner.service.broker import Broker
from planner.service.health import Health
from planner.service.jobs import Jobs, QueueFull
from planner.service.live.cypher import Cypher
from planner.service.live.freshness import Freshness
from planner.service.live.sources import Sources
from planner.service.live.syncing import Syncing
from planner.service.paging import Page, every
from planner.service.patience import try_for
from planner.service.planning import Planning
from planner.service.recovery import Recovery
from planner.service.requests import JobRequest
from planner.service.results import Results
from planner.service.schedules import Schedules
from planner.service.snapshots import Snapshots
from planner.service.tokens import Tokens
from planner.service.topologies import Topologies
from planner.service.traffic import Traffic
from planner.service.upkeep import Upkeep
from planner.settings import Settings
from planner.storage.errors import Conflict, NewerFormat, NotFound, StaleVersion, StoreUnavailable
from planner.storage.jobs import JobFilter
from planner.storage.stores import Stores

__all__ = [
    "Conflict",
    "JobFilter",
    "JobRequest",
    "NewerFormat",
    "NotFound",
    "Page",
    "QueueFull",
    "Service",
    "StaleVersion",
    "StoreUnavailable",
    "every",
]

_SECONDS_TO_CLOSE = 2


class Service:
    """Get one from `planner.workers.broker.open_service`."""

    def __init__(self, settings: Settings, broker: Broker) -> None:
        self.settings = settings
        self.broker = broker
        self.stores = stores = Stores(settings)
        self.snapshots = snapshots = Snapshots(stores)
        self.topologies = Topologies(stores, snapshots)
        self.traffic = Traffic(stores, snapshots)
        self.sources = Sources(stores)
        self.syncing = Syncing(stores, snapshots, self.topologies)
        freshness = Freshness(stores, snapshots, self.syncing)
        self.jobs = Jobs(stores, freshness, broker)
        self.results = Results(stores, snapshots)
        self.planning = Planning(self.topologies, self.jobs, self.results)
        self.cypher = Cypher(stores, self.jobs, self.results)
        self.schedules = Schedules(stores, freshness, broker)
        self.audit = Audit(stores)
        self.tokens = Tokens(stores)
        self.recovery = Recovery(stores, broker, settings)
        self.health = Health(stores, broker, settings.probe_seconds)
        self.upkeep = Upkeep(stores, snapshots, self.recovery)

    def migrate(self) -> None:
        """Open both stores, which brings their schemas up to date."""
        self.stores.database.ping()
        self.stores.topologies.ping()

    def readiness(self) -> dict[str, str | None]:
        """Return, for each store, why it cannot be used, or None if it can."""
        return self.health.report().stores

    def close(self) -> None:
        try_for(_SECONDS_TO_CLOSE, self.stores.close)
        self.broker.close()
