"""Binds a database and a topology store into one installation, and refuses any other pair.

Both hold the installation's id, and the kind of their partner.
"""

import uuid
from typing import Any

import sqlalchemy as sa

from planner.settings import Settings
from planner.storage import audit, intents, tables
from planner.storage.database import Database
from planner.storage.errors import WrongSettings
from planner.storage.topologies import TopologyStore

_NEO4J, _FILE = "neo4j", "sqlite"


def pair(database: Database, topologies: TopologyStore, settings: Settings) -> None:
    """Raise WrongSettings unless the stores are a pair, or may become one now."""
    with database.reading() as sql:
        if _are_paired(sql.execute(sa.select(tables.store)).one(), topologies):
            return
    kind = _NEO4J if settings.neo4j_uri else _FILE
    with database.writing(patient=True) as sql:
        own = audit.lock(sql)
        if _are_paired(own, topologies):
            return
        stamped, partner = _stamp(topologies)
        published = list(audit.published(sql))
        if published or intents.pending(sql, None) or topologies.newest():
            installation = own.installation
            is_format_1 = own.topologies_in is None and stamped in (None, installation)
            fits = is_format_1 and _share_a_history(sql, published, topologies)
        else:
            installation = uuid.uuid4().hex  # so that a former partner no longer matches
            # A file never takes the place of a server: that is a setting left out.
            fits = (own.topologies_in, kind) != (_NEO4J, _FILE)
            fits &= (partner, sql.dialect.name) != ("postgresql", "sqlite")
        if not fits:
            raise WrongSettings(_mismatch(database, own, partner, settings))
        topologies.stamp(f"{installation} {sql.dialect.name}")
        sql.execute(tables.store.update(), {"installation": installation, "topologies_in": kind})


def _stamp(topologies: TopologyStore) -> tuple[str | None, str | None]:
    installation, _, partner = (topologies.installation() or "").partition(" ")
    return installation or None, partner or None


def _are_paired(own: sa.Row[Any], topologies: TopologyStore) -> bool:
    return own.topologies_in is not None and _stamp(topologies)[0] == own.installation


def _share_a_history(
    sql: sa.Connection, published: list[audit.Published], topologies: TopologyStore
) -> bool:
    """Format 1 has no id. One version in common will do, since it may have drifted already."""
    if not published:  # its first import may have broken off
        keys = {intent.key for intent in intents.pending(sql, None)}
        return all(version.key in keys for version in topologies.newest())
    return any(
        version.created_at == entry.facts["created_at"]
        for entry in published
        for version in topologies.versions(entry.topology, entry.version, 1)
    )


def _mismatch(database: Database, own: sa.Row[Any], partner: str | None, settings: Settings) -> str:
    if not settings.neo4j_uri and own.topologies_in == _NEO4J:
        advice = "PLANNER_NEO4J_URI is unset, but this database's topologies are in Neo4j"
    elif not settings.database_url and partner == "postgresql":
        advice = "PLANNER_DATABASE_URL is unset, but these topologies' database is PostgreSQL"
    elif settings.neo4j_uri and own.topologies_in == _FILE:
        advice = (
            "PLANNER_NEO4J_URI is set, but this database's topologies are in a file; "
            "to move them, back up without it, and restore into empty stores"
        )
    else:
        graph = "PLANNER_NEO4J_DATABASE" if settings.neo4j_uri else "PLANNER_HOME"
        advice = f"look at PLANNER_NEO4J_URI, {graph} and PLANNER_DATABASE_URL"
    place = "Neo4j" if settings.neo4j_uri else settings.home
    pair = f"the database {database.name} and the topologies in {place}"
    return f"{pair} are not of one installation: {advice}"
