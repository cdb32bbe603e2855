"""Opens the stores that the settings name."""

import threading

from planner.settings import Settings
from planner.storage.database import Database
from planner.storage.pairing import pair
from planner.storage.schema import ensure_schema
from planner.storage.sqlite_topologies import SqliteTopologies
from planner.storage.topologies import TopologyStore

DATABASE_FILE = "planner.db"
TOPOLOGIES_FILE = "topologies.db"

_LEAST_STALL = 10
"""Seconds for which a transaction may stand still, however short the leases are."""


class Stores:
    """Each store opens on first use, so that the database serves while topologies are down."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._database: Database | None = None
        self._topologies: TopologyStore | None = None
        self._paired = False
        self._opening_database = threading.Lock()
        self._opening_topologies = threading.Lock()

    @property
    def database(self) -> Database:
        with self._opening_database:
            if self._database is None:
                url = self._settings.database_url
                location = url.get_secret_value() if url else self._settings.in_home(DATABASE_FILE)
                database = Database(location, max(self._settings.lease_seconds, _LEAST_STALL))
                ensure_schema(database)
                self._database = database
            return self._database

    @property
    def topologies(self) -> TopologyStore:
        with self._opening_topologies:
            if self._topologies is None:
                self._topologies = _open_topologies(self._settings)
            if not self._paired:
                self._topologies.ping()
                database = self.database  # its migration stops an older release's writers
                self._topologies.prepare()
                pair(database, self._topologies, self._settings)
                self._paired = True
            return self._topologies

    def require_pair(self) -> None:
        """Look again: while both stores were empty, either may have found another partner."""
        pair(self.database, self.topologies, self._settings)

    def close(self) -> None:
        for store in (self._database, self._topologies):
            if store is not None:
                store.close()
        self._database = self._topologies = None
        self._paired = False


def _open_topologies(settings: Settings) -> TopologyStore:
    if settings.neo4j_uri is None:
        return SqliteTopologies(settings.in_home(TOPOLOGIES_FILE))
    from planner.storage.neo4j_topologies import Neo4jTopologies  # the driver is slow to import

    password = settings.neo4j_password
    auth = (settings.neo4j_user, password.get_secret_value()) if password else None
    return Neo4jTopologies(settings.neo4j_uri, auth, settings.neo4j_database)
