"""Empty stores for the benchmarks of the service, in either set-up."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from planner.workers.broker import open_service

from planner.service import Service
from planner.settings import Settings
from tests.services.servers import Neo4j, PostgreSQL, Redis, Server

ACTOR = "benchmark"
NEO4J_HEAP = "384m"  # an import of any size must fit
SETUPS = ("embedded", "servers")


@contextmanager
def empty_service(setup: str, **settings: object) -> Iterator[tuple[Service, dict[str, Server]]]:
    """Yield the service and its servers. Raises pytest's Skipped if one cannot be had."""
    with ExitStack() as stack:
        servers: dict[str, Server] = {}
        stores = dict.fromkeys(("neo4j_uri", "neo4j_password", "database_url", "broker_url"))
        if setup == "servers":
            for server in (Neo4j(heap=NEO4J_HEAP), PostgreSQL(), Redis()):
                servers[type(server).__name__] = stack.enter_context(server)
            stores["neo4j_uri"] = servers["Neo4j"].uri
            stores["database_url"] = servers["PostgreSQL"].url
            stores["broker_url"] = servers["Redis"].url
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        chosen = Settings(home=home, actor=ACTOR, **stores, **settings)
        yield stack.enter_context(closing(open_service(chosen))), servers
