"""Reading and verifying the audit history."""

from datetime import datetime
from typing import Any

from planner.service.paging import PAGE_SIZE, Page, page
from planner.storage import audit
from planner.storage.stores import Stores


class Audit:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores

    def find(
        self,
        subject: str | None = None,
        action: str | None = None,
        actor: str | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        cursor: str | None = None,
        limit: int = PAGE_SIZE,
        with_tokens: bool = True,
    ) -> Page:
        """Return entries, newest first. A subject is like `job:12` or `topology:core`."""
        equal = {"subject": subject, "action": action, "actor": actor}

        def fetch(past: int | None, most: int) -> list[tuple[int, dict[str, Any]]]:
            with self._stores.database.reading() as sql:
                found = audit.entries(sql, equal, since, until, past, most, with_tokens)
            return [(entry["sequence"], entry) for entry in found]

        return page(cursor, limit, fetch)

    def verify(self, known_hash: str | None = None) -> dict[str, Any]:
        """Return `intact`, the `entries` and last `hash` that hold, and the first `fault`."""
        with self._stores.database.reading() as sql:
            return audit.verify(sql, known_hash)
