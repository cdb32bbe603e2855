"""What the soak's clients were told, and where the stores and the receiver differ from it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import planner
from planner.model.changes import apply_changes, parse_changes
from planner.service import JobFilter, JobRequest, Service, every
from tests.faults.promise import breach

TOPOLOGY = "net"
SYNCED_LINK = "ab"  # its capacity grows with each reading of the source; nobody edits it

Finding = tuple[str, str]
"""`lost`, `doubled` or `wrong`, and what was."""


@dataclass
class Told:
    first: planner.Network
    schedules: dict[str, JobRequest]
    heard: list[dict[str, str]]
    jobs: dict[str, JobRequest] = field(default_factory=dict)
    cancelled: set[str] = field(default_factory=set)
    edits: dict[int, list[dict[str, Any]]] = field(default_factory=dict)
    syncs: list[tuple[int, float]] = field(default_factory=list)
    """The version that each sync gave, and the capacity that its source then held."""


def findings(service: Service, told: Told) -> Iterator[Finding]:
    networks = {1: told.first}
    yield from _of_versions(service, told, networks)
    yield from _of_jobs(service, told, networks)
    yield from _of_alerts(service, told)
    yield from (("wrong", fault) for fault in service.audit.verify()["faults"])


def _synced_capacity(network: planner.Network) -> float:
    return next(link.capacity for link in network.links if link.id == SYNCED_LINK)


def _of_versions(
    service: Service, told: Told, networks: dict[int, planner.Network]
) -> Iterator[Finding]:
    """Work out each version from the one before, into `networks`."""
    entries = list(every(service.audit.find, f"topology:{TOPOLOGY}"))[::-1]
    entries = [entry for entry in entries if entry["action"] != "topology.unconfirmed"]
    made = {entry["after"]["version"]: entry for entry in entries}
    if len(made) < len(entries):
        yield "doubled", "a version has two audit entries"
    for version in range(2, service.topologies.get(TOPOLOGY)["version"] + 1):
        before, stored = networks[version - 1], service.topologies.network(f"{TOPOLOGY}@{version}")
        if version not in made:
            yield "lost", f"the audit entry of version {version}"
        if (changes := made.get(version, {}).get("details", {}).get("changes")) is None:
            capacity = _synced_capacity(stored)
            changes = [{"op": "set_capacity", "link": SYNCED_LINK, "capacity": capacity}]
            if capacity <= _synced_capacity(before):
                yield "doubled", f"version {version} is of a reading that was stored already"
        networks[version] = apply_changes(before, changes)
        if stored.links != networks[version].links:
            yield "wrong", f"the links of version {version}"
    for version, changes in told.edits.items():
        if made.get(version, {}).get("details", {}).get("changes") != changes:
            yield "lost", f"the edit that made version {version}"
    for version, capacity in told.syncs:
        if version not in networks or _synced_capacity(networks[version]) != capacity:
            yield "lost", f"the sync that gave version {version}"


def _of_jobs(
    service: Service, told: Told, networks: dict[int, planner.Network]
) -> Iterator[Finding]:
    stored = {job["id"]: job for job in every(service.jobs.find)}
    yield from (("lost", f"job {number}") for number in told.jobs.keys() - stored.keys())
    ticks = Counter((job["schedule"], job["tick"]) for job in stored.values() if job["schedule"])
    yield from (("doubled", f"the tick {tick}") for tick, count in ticks.items() if count > 1)
    solved: dict[tuple[int, str], planner.Result] = {}
    for number, job in stored.items():
        request = told.jobs.get(number) or told.schedules.get(job["schedule"])
        if request is None:
            yield "doubled", f"job {number}, of which no client was told"
        elif kind := breach(service, number):
            yield kind, f"job {number}"
        elif job["state"] != ("cancelled" if number in told.cancelled else "succeeded"):
            yield "wrong", f"job {number} is {job['state']}: {job['error']}"
        elif found := service.jobs.get(number, paths=False)["result"]:
            if (question := (job["version"], repr(request))) not in solved:
                network = apply_changes(networks[job["version"]], parse_changes(request.changes))
                solved[question] = planner.solve(request.problem, network, **request.options)
            expected = solved[question]
            same = math.isclose(found["value"] or 0, expected.value or 0, rel_tol=1e-6)
            if not (same and found["status"] == expected.status and found["verified"]):
                yield "wrong", f"the result of job {number}"


def _of_alerts(service: Service, told: Told) -> Iterator[Finding]:
    queued = list(every(service.audit.find, action="alert.queued"))[::-1]
    pages = Counter((entry["after"]["kind"], entry["after"]["page"]) for entry in queued)
    for name, request in told.schedules.items():
        was_breached = False
        for job in list(every(service.jobs.find, JobFilter(schedule=name)))[::-1]:
            is_breached = bool(job["freshness"]["error"]) or job["value"] > request.threshold
            page = f"/jobs/{job['id']}"
            begun, ended = pages["breached", page], pages["recovered", page]
            if begun + ended > 1 or begun > (is_breached and not was_breached):
                yield "doubled", f"the alert of job {job['id']}"
            elif is_breached != was_breached and not (begun if is_breached else ended):
                yield "lost", f"the alert of job {job['id']}"
            was_breached = is_breached
    yield from _of_deliveries(service, queued, told.heard)


def _of_deliveries(
    service: Service, queued: list[dict[str, Any]], heard: list[dict[str, str]]
) -> Iterator[Finding]:
    """Each alert is heard in its turn, and again only if its sender died before noting it."""
    unread = heard[::-1]
    for entry in queued:
        alert, times = entry["after"], 0
        ends = list(every(service.audit.find, entry["subject"]))[:-1]
        unnoted = ends[0]["details"]["attempts"] - len(ends) if ends else 0
        while unread and times <= unnoted and _is_of(unread[-1], alert):
            times += bool(unread.pop())
        if not times or [end["action"] for end in ends].count("alert.sent") != 1:
            yield "lost", entry["subject"]
    yield from (("doubled", f"the message {message['title']!r}") for message in unread)


def _is_of(message: dict[str, str], alert: dict[str, str]) -> bool:
    text = message["message"]
    is_same = text.startswith(alert["body"]) and text.endswith(alert["page"])
    return is_same and message["title"] == alert["title"]
