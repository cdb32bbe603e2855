"""Publishing results to the user's own Neo4j, to be queried in Cypher beside the topology."""

from collections.abc import Iterable
from datetime import datetime
from functools import partial
from typing import Any

from planner.model.errors import Refused
from planner.model.wording import counted
from planner.service.jobs import Jobs
from planner.service.paging import every
from planner.service.results import Results
from planner.storage import audit, jobs
from planner.storage.stores import Stores

Record = dict[str, Any]

_OF_JOB = ("topology", "version", "problem", "status", "value", "bound", "what_if", "schedule")


class Cypher:
    def __init__(self, stores: Stores, queue: Jobs, results: Results) -> None:
        self._stores, self._jobs, self._results = stores, queue, results

    def publish(self, actor: str, job_id: str, with_routes: bool = True) -> Record:
        from planner.sources import neo4j_results  # slow to import

        loads = list(every(partial(self._results.loads, job_id)))
        job = self._jobs.summary(job_id)
        if not loads:
            raise Refused(f"job {job_id} has no loads to publish")
        paths = self._results.every_route(job_id) if with_routes else []
        heading = {key: job[key] for key in _OF_JOB}
        heading |= {"job": int(job["id"]), "at": datetime.fromisoformat(job["submitted_at"])}
        neo4j_results.publish(heading, loads, list(map(_route, paths)))
        counts = {"loads": len(loads), "routes": len(paths)}
        self._record(actor, "published", job, counts)
        return {"job": job["id"], **counts, "warnings": list(_omissions(paths))}

    def withdraw(self, actor: str, job_id: str) -> Record:
        from planner.sources import neo4j_results

        job = self._jobs.summary(job_id)
        if was_there := neo4j_results.withdraw(job["topology"], int(job["id"])):
            self._record(actor, "withdrawn", job, {})
        return {"job": job["id"], "removed": was_there}

    def _record(self, actor: str, event: str, job: Record, details: Record) -> None:
        with self._stores.database.writing() as sql:
            audit.append(sql, actor, f"result.{event}", jobs.subject(job["id"]), details=details)


def _route(path: Record) -> Record:
    ends = {"source": path["nodes"][0], "target": path["nodes"][-1]}
    return ends | {key: path[key] for key in ("demand", "flow", "nodes", "links")}


def _omissions(paths: list[Record]) -> Iterable[str]:
    shares: dict[str, float] = {}
    for path in (path for path in paths if "share" in path):
        shares[path["demand"]] = shares.get(path["demand"], 0) + path["share"]
    if count := sum(share < 1 - 1e-9 for share in shares.values()):
        yield f"of {counted(count, 'demand')}, only the largest ECMP paths were published"
