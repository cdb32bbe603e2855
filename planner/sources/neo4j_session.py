"""Reaching the Neo4j server that holds a user's own graph."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import neo4j
from neo4j.exceptions import AuthError, DriverError, Neo4jError

from planner.model.errors import InputError

QUERY_SECONDS = 120

_SETTINGS = ("PLANNER_IMPORT_NEO4J", "PLANNER_NEO4J")
_CONNECT_SECONDS = 10


@contextmanager
def own_session(name: str, access: str) -> Iterator[neo4j.Session]:
    """Whatever goes wrong in the block becomes an InputError that begins with `name`."""
    prefix = next((prefix for prefix in _SETTINGS if os.environ.get(f"{prefix}_URI")), None)
    if prefix is None:
        raise InputError(f"{name}: set {_SETTINGS[0]}_URI, _USER and _PASSWORD to reach the server")
    password = os.environ.get(f"{prefix}_PASSWORD")
    auth = (os.environ.get(f"{prefix}_USER", "neo4j"), password) if password else None
    options: dict[str, Any] = {
        "connection_timeout": _CONNECT_SECONDS,
        "connection_acquisition_timeout": _CONNECT_SECONDS,
        "telemetry_disabled": True,
    }
    database = os.environ.get(f"{prefix}_DATABASE") or None
    try:
        with (
            neo4j.GraphDatabase.driver(os.environ[f"{prefix}_URI"], auth=auth, **options) as driver,
            driver.session(database=database, default_access_mode=access) as session,
        ):
            yield session
    # The driver's own messages can quote the address, and with it a password.
    except AuthError:
        raise InputError(f"{name}: the server refused {prefix}_USER and _PASSWORD") from None
    except Neo4jError as error:
        raise InputError(f"{name}: the server answered {error.code}") from None
    except InputError:
        raise
    except (DriverError, OSError, ValueError):
        raise InputError(f"{name}: no Neo4j server answers at {prefix}_URI") from None
