"""Questions about stored results."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import sqlalchemy as sa

from planner.model.bulk import collector_paused
from planner.model.changes import apply_changes, parse_changes
from planner.model.columns import Floats, amended, encoded
from planner.model.errors import InputError, Refused, unknown_name
from planner.model.messages import Audience, told
from planner.model.network import Network
from planner.model.wording import listed
from planner.service.comparison import Side, compare
from planner.service.jobs import find_job
from planner.service.outcome import routed
from planner.service.paging import PAGE_SIZE, Page, page
from planner.service.routes import (
    FOLLOW_ROUTERS,
    Asked,
    ecmp_demands_over,
    ecmp_paths,
    ecmp_spread,
    timeline_kind,
)
from planner.service.snapshots import Matrix, Snapshots, matrix_label
from planner.storage import results, routes
from planner.storage.errors import Conflict, NotFound
from planner.storage.jobs import Job, JobFilter
from planner.storage.results import Numbered
from planner.storage.stores import Stores


class Results:
    """Asking about a job that has no result raises Conflict."""

    def __init__(self, stores: Stores, snapshots: Snapshots) -> None:
        self._stores = stores
        self._snapshots = snapshots

    def get(self, job_id: str, paths: bool = True) -> dict[str, Any]:
        """Return the result document."""
        return results.in_plain_values(self._read(job_id, paths))

    def outline(self, job_id: str, audience: Audience) -> dict[str, Any]:
        """As `get`, for the writers: the paths stay a table, and messages are worded."""
        return results.reworded(self._read(job_id, paths=True), partial(told, audience=audience))

    def _read(self, job_id: str, paths: bool) -> dict[str, Any]:
        with self._stores.database.reading() as sql:
            found = results.outline(sql, _succeeded(sql, job_id).id, paths)
        if found is None:
            raise _pruned(job_id)
        return found

    def network(self, job_id: str) -> Network:
        """Return what a job solves: its subgraph, traffic and changes. It need not have ended."""
        return self._snapshots.of_job(*self._pinned(job_id)).network

    def _pinned(self, job_id: str) -> tuple[Job, Matrix | None]:
        """Return a job, and the matrix of which its result speaks."""
        with self._stores.database.reading() as sql:
            job = find_job(sql, job_id)
        if len(job.traffic) > 1 and job.state == "succeeded":
            label = self.get(job_id, paths=False)["details"]["worst_traffic"]
            return job, next(each for each in job.traffic if matrix_label(each) == label)
        return job, job.traffic[0] if job.traffic else None

    def routes(
        self,
        job_id: str,
        link: str | None = None,
        demand: str | None = None,
        cursor: str | None = None,
        limit: int = PAGE_SIZE,
        *,
        source: str | None = None,
        target: str | None = None,
    ) -> Page:
        """Return the paths over `link`, and of `demand` or else from `source` to `target`."""
        asked = Asked(link, demand, source, target)
        if source is None and (found := self.stored_routes(job_id, link, demand, cursor, limit)):
            return found
        if self.follow_routers(job_id):
            paths = partial(ecmp_paths, self._routed(job_id, asked), asked)
            return page(cursor, limit, lambda past, most: paths(_or_start(past), most))
        if source is None:
            found = self._stored(job_id, link, [demand], cursor, limit)
            return self._explained(found, job_id, link, demand)
        table = self._routed(job_id, asked).demand_table
        return self._stored(job_id, link, table.ids[asked.rows(table)].tolist(), cursor, limit)

    def every_route(self, job_id: str) -> list[dict[str, Any]]:
        if not self.follow_routers(job_id):
            return self.get(job_id)["paths"]
        return [path for _, path in ecmp_paths(self._routed(job_id, Asked()), Asked(), -1, 2**62)]

    def stored_routes(
        self,
        job_id: str,
        link: str | None,
        demand: str | None,
        cursor: str | None = None,
        limit: int = PAGE_SIZE,
    ) -> Page | None:
        """The quick part of `routes`; None where it may take the network to answer."""
        found = self._stored(job_id, link, [demand], cursor, limit)
        if found["items"]:
            return found
        if demand is not None or link is None:
            return None
        with self._stores.database.reading() as sql:
            job = _succeeded(sql, job_id)
            is_known = results.find_loads(sql, job.id, link, None, -1, 1)
        return found if is_known and job.problem not in FOLLOW_ROUTERS else None

    def _stored(
        self,
        job_id: str,
        link: str | None,
        demands: Sequence[str | None],
        cursor: str | None,
        limit: int,
    ) -> Page:
        def fetch(past: int | None, most: int) -> Numbered:
            with self._stores.database.reading() as sql:
                find = partial(results.find_routes, sql, _succeeded(sql, job_id).id, link)
                found = [path for each in demands for path in find(each, _or_start(past), most)]
            return sorted(found, key=itemgetter(0))[:most]

        return page(cursor, limit, fetch)

    def follow_routers(self, job_id: str) -> bool:
        """Whether a job's routes are ECMP's, which are worked out when asked for."""
        with self._stores.database.reading() as sql:
            job = _succeeded(sql, job_id)
            if job.problem not in FOLLOW_ROUTERS:
                return False
            return bool(results.find_loads(sql, job.id, None, None, -1, 1))  # else it has no answer

    def spread(
        self,
        job_id: str,
        demand: str | None = None,
        source: str | None = None,
        target: str | None = None,
    ) -> dict[str, Any]:
        """Return how ECMP spreads a demand, or a pair's traffic, over links and tunnels."""
        asked = Asked(None, demand, source, target)
        if demand is None and source is None:
            raise InputError("give a demand, or from and to")
        if not self.follow_routers(job_id):
            raise Refused(f"job {job_id} has no ECMP routing to spread; ask for its routes")
        return ecmp_spread(self._routed(job_id, asked), asked)

    def _routed(self, job_id: str, asked: Asked, time: str | None = None) -> Network:
        """Return the network of which a result's routes speak, if it has the names asked for."""
        result = self.get(job_id, paths=False)
        network = routed(self.network(job_id), result["options"])
        asked.require_in(network, job_id)
        if time is not None and time not in network.times:
            raise NotFound(f"job {job_id}: {unknown_name('time', time, network.times)}")
        network = amended(network, demands=network.demand_table.at(time or result.get("time")))
        return apply_changes(network, parse_changes(result.get("changes", [])))

    def loads(
        self,
        job_id: str,
        link: str | None = None,
        min_utilisation: float | None = None,
        cursor: str | None = None,
        limit: int = PAGE_SIZE,
    ) -> Page:
        """Return loads, the hottest first."""

        def fetch(past: int | None, most: int) -> Numbered:
            with self._stores.database.reading() as sql:
                job = _succeeded(sql, job_id).id
                return results.find_loads(sql, job, link, min_utilisation, _or_start(past), most)

        return self._explained(page(cursor, limit, fetch), job_id, link, None)

    def _explained(self, found: Page, job_id: str, link: str | None, demand: str | None) -> Page:
        """Tell a misspelt name from a link or demand that carries nothing."""
        if found["items"] or (link is None and demand is None):
            return found
        with self._stores.database.reading() as sql:
            job = find_job(sql, job_id)
            if link is not None and results.find_loads(sql, job.id, link, None, -1, 1):
                link = None
            if demand is not None and results.find_routes(sql, job.id, None, demand, -1, 1):
                demand = None
        if link is not None or demand is not None:
            self._routed(job_id, Asked(link, demand))
        return found

    def demands_over(
        self, job_id: str, link: str, *, start: str | None = None, time: str | None = None
    ) -> list[dict[str, Any]]:
        """Return each demand that crosses a link with its flow there, the largest first.

        `start` is the end at which it enters. ECMP's routes are known at any `time` of a series.
        """
        if start is not None:
            self._require_end(job_id, link, start)
        if self.follow_routers(job_id):
            return ecmp_demands_over(self._routed(job_id, Asked(link), time), link, start)
        if time is not None:
            raise Refused(f"job {job_id} keeps the routes of only one time; submit that time")
        self.routes(job_id, link, limit=1)  # refuses an unknown link
        with self._stores.database.reading() as sql:
            _, paths = routes.find(sql, _succeeded(sql, job_id).id, link, None, -1, None)
        if start is not None:
            enters = (paths.links.names == link)[paths.links.entries]
            enters &= (paths.nodes.names == start)[paths.tails()]
            owner = np.repeat(np.arange(len(paths)), np.diff(paths.links.start))
            paths = paths.take(owner[enters])
        demands, demand = encoded(paths.demand_ids[paths.demand].tolist())
        flows = dict(zip(demands, np.bincount(demand, paths.flow).tolist(), strict=True))
        largest_first = sorted(flows.items(), key=lambda entry: -entry[1])
        return [{"demand": demand, "flow": flow} for demand, flow in largest_first]

    def _require_end(self, job_id: str, link: str, node: str) -> None:
        loads = self.loads(job_id, link)["items"]
        if loads and node not in (ends := (loads[0]["source"], loads[0]["target"])):
            raise InputError(f"{node!r} is no end of {link!r}, which joins {listed(ends)}")

    def timeline(self, job_id: str) -> Floats | None:
        """Return utilisations by capacity and time, NaN where it is down; see `timeline_kind`."""
        from planner.service import timeline  # slow to import

        result = self.get(job_id, paths=False)
        if (kind := timeline_kind(result)) is None:
            return None
        network = apply_changes(self.network(job_id), parse_changes(result["changes"]))
        if kind == "fixed":
            return timeline.on_fixed_routes(network, self._read(job_id, paths=True)["paths"])
        if kind == "failures":
            return timeline.in_worst_failures(network, result)
        return timeline.under_ecmp(network)

    def detours(self, job_id: str, far: float) -> list[dict[str, Any]]:
        """Return the demands whose routes are `far` times as long as need be, or longer."""
        from planner.service.detours import detours  # slow to import

        paths = None if self.follow_routers(job_id) else self._read(job_id, paths=True)["paths"]
        if paths is not None and not paths:
            return []
        return detours(self._routed(job_id, Asked()), paths, far)

    def link_history(
        self,
        topology: str,
        link: str,
        chosen: JobFilter | None = None,
        cursor: str | None = None,
        limit: int = PAGE_SIZE,
    ) -> Page:
        """Return a link's busier direction in each result, newest first; by default no what-ifs."""
        version = self._snapshots.version(topology)
        chosen = replace(chosen or JobFilter(), topology=version.topology)
        chosen = replace(chosen, what_if=bool(chosen.what_if))

        def fetch(past: int | None, most: int) -> Numbered:
            with self._stores.database.reading() as sql:
                return results.link_history(sql, link, chosen, past, most)

        found = page(cursor, limit, fetch)
        if not found["items"] and cursor is None:
            known = [each.id for each in self._snapshots.load(version, None).network.links]
            if link not in known:
                raise NotFound(f"{version.topology}: {unknown_name('link', link, known)}")
        return found

    def compare(self, before_id: str, after_id: str) -> dict[str, Any]:
        """Return how the value, the links and the demands differ from one job to another."""
        return self.side_by_side(before_id, after_id)[0]

    def side_by_side(self, before_id: str, after_id: str) -> tuple[dict[str, Any], list[Network]]:
        """Return the comparison, and the `network` of each job."""
        with collector_paused():
            (before, old), (after, new) = self._side(before_id), self._side(after_id)
            return compare(before, after), [old, new]

    def _side(self, job_id: str) -> tuple[Side, Network]:
        result = self._read(job_id, paths=True)
        job, matrix = self._pinned(job_id)
        network = self._snapshots.of_job(job, matrix).network
        solved, traffic = routed(network, result["options"]), (job.topology, matrix)
        return Side(job_id, result, result["paths"], solved, job.version_key, traffic), network


def _succeeded(sql: sa.Connection, job_id: str) -> Job:
    job = find_job(sql, job_id)
    if job.state != "succeeded":
        raise Conflict(f"job {job.id} has no result: its state is {job.state}")
    if job.pruned_at:
        raise _pruned(job_id)
    return job


def _pruned(job_id: str) -> Conflict:
    return Conflict(f"the result of job {job_id} was pruned; only its figures remain")


def _or_start(past: int | None) -> int:
    return -1 if past is None else past
