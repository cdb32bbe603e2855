"""Traffic matrices, imported apart from their topology."""

from collections.abc import Sequence
from typing import Any

from planner.model.appending import appended
from planner.model.columns import amended
from planner.model.demands import Demand
from planner.model.errors import InputError
from planner.model.messages import marked
from planner.model.network import Network
from planner.model.times import GAPS, gaps_in
from planner.service.names import checked_name
from planner.service.paging import PAGE_SIZE, Page, page
from planner.service.snapshots import Snapshots
from planner.storage import audit, traffic
from planner.storage.demand_columns import packed
from planner.storage.series_blocks import days_of
from planner.storage.stores import Stores

_WARNINGS_KEPT = 20  # a series that grows each day would gather them without end


class Traffic:
    def __init__(self, stores: Stores, snapshots: Snapshots) -> None:
        self._stores = stores
        self._snapshots = snapshots

    def bare_topology(self, topology: str) -> Network:
        """Return the newest version without demands, against which to read new ones."""
        version = self._snapshots.version(checked_name("topology", topology))
        return self._snapshots.load(version, None).network

    def store(
        self,
        actor: str,
        topology: str,
        name: str,
        demands: Sequence[Demand],
        warnings: Sequence[str] = (),
    ) -> dict[str, Any]:
        """Add `demands` as the next version of the matrix `name`; jobs on it show `warnings`."""
        checked_name("traffic matrix", name)
        self._snapshots.require_active(topology)
        if not demands:
            raise InputError("there are no demands to store")
        version = self._snapshots.version(checked_name("topology", topology))
        checked = amended(self._snapshots.load(version, None).network, demands=demands)
        matrix = packed(checked.demand_table)
        with self._stores.database.writing() as sql:
            return traffic.add(
                sql, actor, topology, version.version, name, matrix, list(map(marked, warnings))
            )

    def append(self, actor: str, topology: str, name: str, network: Network) -> dict[str, Any]:
        """Add the network's times to the matrix `name`, as its next version; it may be the first.

        The summary has the `warnings` of doing so.
        """
        checked_name("traffic matrix", name)
        version = self._snapshots.version(checked_name("topology", topology))
        self._snapshots.require_active(topology)
        if not network.times:
            raise InputError("there are no demands with times to append")
        while True:  # of concurrent writers one wins; the others go on from what it wrote
            with self._stores.database.reading() as sql:
                base, blocks = traffic.versions(sql, topology, name, limit=1), list[str]()
                stored = base and traffic.read(sql, topology, name, base[0]["version"], blocks)
            old, earlier = stored or (None, [])
            demands, notes, unchanged = network.demand_table, list[str](), {}
            if old is not None:
                demands, notes = appended(old, demands)
                days = zip(days_of(old.times), blocks, strict=True)
                unchanged = {day: x for day, x in days if set(network.times).isdisjoint(day)}
            notes += filter(None, [gaps_in(demands.times)])
            kept = [x for x in (*earlier, *map(marked, network.warnings)) if not x.startswith(GAPS)]
            warnings = list(dict.fromkeys([*kept, *notes]))[-_WARNINGS_KEPT:]
            place, matrix = (topology, version.version, name), packed(demands, unchanged)
            with self._stores.database.writing() as sql:
                audit.lock(sql)
                if traffic.versions(sql, topology, name, limit=1) == base:
                    summary = traffic.add(sql, actor, *place, matrix, warnings)
                    news = [note for note in notes if note not in network.warnings]
                    return {**summary, "times": len(demands.times), "warnings": news}

    def newest(self, topology: str) -> list[dict[str, Any]]:
        """Return the newest version of each of a topology's matrices, by name."""
        self._snapshots.version(checked_name("topology", topology))
        with self._stores.database.reading() as sql:
            names = traffic.names(sql, topology)
            return [traffic.versions(sql, topology, name, limit=1)[0] for name in names]

    def versions(
        self, topology: str, name: str, cursor: str | None = None, limit: int = PAGE_SIZE
    ) -> Page:
        """Return a matrix's versions, newest first."""
        version = self._snapshots.version(checked_name("topology", topology))
        self._snapshots.matrix(version, checked_name("traffic matrix", name))

        def fetch(past: int | None, most: int) -> list[tuple[int, dict[str, Any]]]:
            with self._stores.database.reading() as sql:
                up_to = None if past is None else past - 1
                found = traffic.versions(sql, topology, name, most, up_to)
            return [(entry["version"], entry) for entry in found]

        return page(cursor, limit, fetch)
