"""Transactions on Neo4j, with its errors sorted by whether trying again can help."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import ConfigurationError, DriverError, IncompleteCommit, Neo4jError

from planner.model.errors import InputError, PlannerError
from planner.storage.errors import StoreRefused, StoreUnavailable, WrongSettings

# The driver logs each retry; the error that follows the last one says it all.
logging.getLogger("neo4j").addHandler(logging.NullHandler())
logging.getLogger("neo4j").propagate = False

T = TypeVar("T")

ROWS_AT_ONCE = 2000

_PATIENCE_SECONDS = 5
_LONGEST_WRITE_SECONDS = 600  # else a writer that hangs keeps its topology locked for ever
_SECONDS_BETWEEN_BAD_LOGINS = 60  # three in a row lock the user out for a while, for everyone
_LONGEST_MESSAGE = 300
# After the second and third, a commit may have gone through.
_PASSING = (".TransientError.", ".Transaction.", ".DatabaseError.General.", "RateLimit")


class Connection:
    """It connects when first used. Users' text reaches Cypher only as parameters."""

    def __init__(self, uri: str, auth: tuple[str, str] | None, database: str) -> None:
        try:
            self._driver = neo4j.GraphDatabase.driver(
                uri,
                auth=auth,
                connection_timeout=_PATIENCE_SECONDS,
                connection_acquisition_timeout=3 * _PATIENCE_SECONDS,
                max_transaction_retry_time=_PATIENCE_SECONDS,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (ConfigurationError, ValueError):
            raise InputError("PLANNER_NEO4J_URI must be like bolt://HOST:7687") from None
        self.name, self._database = f"Neo4j at {uri}", database
        self._bad_login, self._next_login = "", 0.0

    def run(self, query: str, **parameters: Any) -> list[list[Any]]:
        # From the leader: a follower may not have the version that another process just wrote.
        with self._errors_translated(), self._session() as session:
            return session.execute_write(lambda tx: tx.run(query, parameters).values())

    def write(self, work: Callable[..., T], *arguments: Any) -> T:
        """Commit `work`, which must bear running again after a commit whose answer was lost."""
        limited = neo4j.unit_of_work(timeout=_LONGEST_WRITE_SECONDS)(work)
        with self._errors_translated(), self._session() as session:
            try:
                return session.execute_write(limited, *arguments)
            except IncompleteCommit as doubt:  # the driver cannot know that another try is safe
                try:
                    return session.execute_write(limited, *arguments)
                except Neo4jError:
                    raise doubt from None  # this refusal says nothing of the first try

    def ping(self) -> None:
        with self._errors_translated():
            self._driver.verify_connectivity()

    def close(self) -> None:
        self._driver.close()

    def _session(self) -> neo4j.Session:
        return self._driver.session(database=self._database, fetch_size=-1)

    @contextmanager
    def _errors_translated(self) -> Iterator[None]:
        if time.monotonic() < self._next_login:
            raise WrongSettings(self._bad_login)
        try:
            yield
        except (DriverError, Neo4jError, OSError) as error:
            raise self._translated(error) from error

    def _translated(self, error: Exception) -> PlannerError:
        said = (getattr(error, "message", None) or str(error)).partition("\n")[0]
        words, code = said[:_LONGEST_MESSAGE], getattr(error, "code", None) or ""
        failure = f"cannot use {self.name}: {words}"
        if (
            not isinstance(error, Neo4jError)
            or error.is_retryable()
            or any(part in code for part in _PASSING)
        ):
            return StoreUnavailable(failure)
        if ".Security." in code:
            self._bad_login = f"{failure} Look at PLANNER_NEO4J_USER and PLANNER_NEO4J_PASSWORD"
            if not code.endswith(".Forbidden"):
                self._next_login = time.monotonic() + _SECONDS_BETWEEN_BAD_LOGINS
            return WrongSettings(self._bad_login)
        if code.endswith(".DatabaseNotFound"):
            return WrongSettings(f"{failure} Look at PLANNER_NEO4J_DATABASE")
        if "too large to index" in said:
            return InputError("an id is too long for Neo4j, which indexes about 8,000 bytes")
        return StoreRefused(f"{self.name} refused: {words} ({code})")
