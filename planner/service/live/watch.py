"""A topology's sources during one sync: comparing each with its last, and noting how it went."""

from collections.abc import Sequence
from typing import Any

from planner.model.errors import InputError
from planner.model.messages import marked
from planner.service.live import guards
from planner.service.live.sources import required, subject
from planner.sources.combining import Group, Source, grouped
from planner.storage import audit, sources
from planner.storage.stores import Stores
from planner.storage.tables import now

_UNMATCHED_KEPT = 1000


class Watch:
    def __init__(self, stores: Stores, actor: str, topology: str, force: bool) -> None:
        self._stores, self._actor, self._force, self._began = stores, actor, force, now()
        with stores.database.reading() as sql:
            self._rows = {row.address: row for row in required(sql, topology)}
        self._marks = {address: guards.file_marks(address) for address in self._rows}
        self.addresses = list(self._rows)
        self.groups = grouped([Source(r.address, r.options, r.batch) for r in self._rows.values()])

    def guard(self, measuring: bool) -> None:
        """Refuse what the sources that measure, or the others, have lost since the last sync."""
        chosen = (group for group in self.groups if (group.kind == "measures") == measuring)
        for group in () if self._force else chosen:
            try:
                for address in _addresses(group):
                    before = self._rows[address].sizes
                    guards.require_whole(group.name, before, self._sizes(group, address))
            except InputError as error:
                group.error = error
                raise

    def guard_new_sources(self, links_before: int, links: int) -> None:
        """A new source has no last sync to be compared with, but the topology has its links."""
        new = [address for address, row in self._rows.items() if not row.synced_at]
        if new and not self._force:
            guards.require_whole(", ".join(new), {"links": links_before}, {"links": links})

    def note_success(self, warnings: Sequence[str]) -> None:
        self._note(self.groups, None, warnings)

    def note_failure(self, error: InputError) -> None:
        self._note([group for group in self.groups if group.error] or self.groups, error, ())

    def _sizes(self, group: Group, address: str) -> dict[str, int]:
        return {**group.sizes, **self._marks[address]}

    def _note(
        self, groups: Sequence[Group], failure: InputError | None, warnings: Sequence[str]
    ) -> None:
        with self._stores.database.writing() as sql:
            audit.lock(sql)
            for group in groups:
                error = group.error or failure
                text = error and marked(error)
                blamed = [name for name in _addresses(group) if text and name in text]
                for address in blamed or _addresses(group):
                    row, state = self._rows[address], dict[str, Any](error=text)
                    if not error:
                        unmatched = group.unmatched[:_UNMATCHED_KEPT]
                        state |= {"sizes": self._sizes(group, address), "unmatched": unmatched}
                        state |= {"synced_at": self._began, "warnings": list(warnings)}
                    sources.update(sql, row, tried_at=self._began, **state)
                    if bool(error) != bool(row.error):
                        action = "source.failed" if error else "source.recovered"
                        details = {"address": address, "error": error and str(error)}
                        audit.append(
                            sql, self._actor, action, subject(row.topology), details=details
                        )


def _addresses(group: Group) -> list[str]:
    return [str(source.address) for source in group.sources]
