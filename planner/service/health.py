"""Whether the service can do its work. No answer takes longer than the probes' time limit."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any

from planner.model.errors import PlannerError
from planner.model.wording import counted
from planner.service.audit import Audit
from planner.service.broker import QUEUES, Broker
from planner.service.patience import in_background
from planner.storage import alerts, jobs, schedules, tasks
from planner.storage.errors import WrongSettings
from planner.storage.stores import Stores
from planner.storage.tables import now


@dataclass(frozen=True)
class Report:
    """`stores` has the fault of each, or None. A figure that could not be had is None."""

    stores: dict[str, str | None]
    queues: dict[str, dict[str, Any]]
    figures: dict[str, Any] | None

    @property
    def faults(self) -> dict[str, str | None]:
        if self.stores["database"] or self.stores["broker"]:
            return {**self.stores, "workers": "not known without the database and the broker"}
        unserved = [
            f"no worker serves the {name} queue, with {counted(queue['waiting'], 'job')} waiting"
            for name, queue in self.queues.items()
            if queue["waiting"] and queue["workers"] == 0
        ]
        return {**self.stores, "workers": "; ".join(unserved) or None}


class Health:
    def __init__(self, stores: Stores, broker: Broker, seconds: float) -> None:
        self._stores = stores
        self._audit = Audit(stores)
        self._broker = broker
        self._seconds = seconds
        self._probes: dict[str, Future[Any]] = {}
        self._starting = threading.Lock()

    def report(self, with_figures: bool = False) -> Report:
        """The figures are those of jobs, schedules and alerts, and cost more than the rest."""
        calls: dict[str, Callable[[], Any]] = {
            "database": self._waiting,
            "topologies": self._audit.require_versions,
            "broker": self._broker.workers,
            **({"figures": self._figures} if with_figures else {}),
        }
        with self._starting:
            for name, call in calls.items():  # a probe that hangs is joined, so threads stay few
                if name not in self._probes or self._probes[name].done():
                    self._probes[name] = in_background(call)
            probes = {name: self._probes[name] for name in calls}
        wait(probes.values(), self._seconds)
        found: dict[str, Any] = {}
        faults: dict[str, str | None] = dict.fromkeys(probes)
        for name, probe in probes.items():
            try:
                found[name] = probe.result(0)
            except TimeoutError:
                faults[name] = f"no answer in {self._seconds:g} s"
            except PlannerError as error:
                faults[name] = str(error)
        faults.pop("figures", None)
        unknown = {"waiting": None, "oldest_seconds": None}
        queues = {
            queue: {
                "workers": found.get("broker", {}).get(queue),
                **found.get("database", {}).get(queue, unknown),
            }
            for queue in QUEUES
        }
        return Report(faults, queues, found.get("figures"))

    def require_right_settings(self) -> None:
        """A store that is down may come back, but one that is not ours will not."""
        opening = in_background(lambda: self._stores.topologies)
        if wait([opening], self._seconds).done and isinstance(opening.exception(), WrongSettings):
            opening.result()

    def _waiting(self) -> dict[str, dict[str, Any]]:
        with self._stores.database.reading() as sql:
            found = {queue: tasks.waiting_jobs(sql, queue) for queue in QUEUES}
        return {
            queue: {
                "waiting": count,
                "oldest_seconds": max(0, round((now() - since).total_seconds(), 1)) if since else 0,
            }
            for queue, (count, since) in found.items()
        }

    def _figures(self) -> dict[str, Any]:
        with self._stores.database.reading() as sql:
            each = {}
            for schedule in schedules.every(sql):
                name = schedule.name
                ended = jobs.last_of(sql, name, ("succeeded", "failed"))
                succeeded = jobs.last_of(sql, name, ("succeeded",))
                each[name] = {
                    "value": ended and ended.value,
                    "threshold": schedule.request.get("threshold"),
                    "breached": ended and (ended.state == "failed" or bool(ended.breached)),
                    "skipped": schedule.last_skip is not None,
                    "last_success": succeeded and succeeded.finished_at.timestamp(),
                }
            return {"jobs": jobs.counts(sql), "schedules": each, "alerts": alerts.undelivered(sql)}
