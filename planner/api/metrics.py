"""What Prometheus scrapes."""

from collections.abc import Mapping
from http import HTTPMethod

from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector, generate_latest
from starlette.types import Scope

from planner.service.health import Report

_OF_QUEUES = {
    "workers": ("workers", "Live worker processes that serve the queue."),
    "waiting": ("queue_waiting_jobs", "Jobs with work that no worker has taken."),
    "oldest_seconds": ("queue_age_seconds", "Time since the oldest of those was submitted."),
}
_OF_SCHEDULES = {
    "value": ("schedule_value", "The value of the last run."),
    "threshold": ("schedule_threshold", "A worse value is a breach."),
    "breached": ("schedule_breached", "1 if the last run was breached or failed."),
    "skipped": ("schedule_skipped", "1 if the last tick was skipped."),
    "last_success": ("schedule_last_success_timestamp_seconds", "When a run last gave a result."),
}


class Metrics:
    """Jobs are counted in the database, so every server reports those of all the workers."""

    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._requests = Histogram(
            "planner_http_request_duration_seconds",
            "Time to answer a request.",
            ("method", "route", "status"),
            registry=registry,
        )

    def observe(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from short lists, so that no caller can make their number grow.
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._requests.labels(method, route, status).observe(seconds)

    def exposition(self, report: Report) -> bytes:
        """Without the database no token can be checked, so it says only what /ready does."""
        gauges = CollectorRegistry()  # anew, so that no figure outlives what it is of

        def add(name: str, meaning: str, label: str, values: Mapping[str, float | None]) -> None:
            gauge = Gauge(f"planner_{name}", meaning, (label,), registry=gauges)
            for key, value in values.items():
                if value is not None:
                    gauge.labels(key).set(value)

        ready = {store: fault is None for store, fault in report.stores.items()}
        add("store_ready", "1 if the store answers.", "store", ready)
        for key, about in _OF_QUEUES.items():
            add(*about, "queue", {name: queue[key] for name, queue in report.queues.items()})
        if not ready["database"]:
            return generate_latest(gauges)
        if figures := report.figures:
            add("jobs", "Jobs in each state.", "state", figures["jobs"])
            for key, about in _OF_SCHEDULES.items():
                add(*about, "schedule", {name: s[key] for name, s in figures["schedules"].items()})
            unsent = Gauge("planner_alerts_waiting", "Alerts not yet delivered.", registry=gauges)
            unsent.set(figures["alerts"])
        return generate_latest(self._registry) + generate_latest(gauges)
