"""A what-if as the pages build it: its changes in words, and the jobs that it stands among."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from planner.model.wording import shown
from planner.service import JobFilter, Service
from planner.service.snapshots import matrix_label, touch_demands
from planner.storage.traffic import DEFAULT

Document = Mapping[str, Any]

_SUBJECT = ("topology", "version", "traffic", "where")
_JOBS_SEARCHED = 50
_NOUNS = {"srlg": "SRLG", "member": "a member of"}


def in_words(change: Document) -> str:
    op, way = change["op"], f" from {change['from']}" if "from" in change else ""
    verb, _, noun = op.partition("_")
    rest = {key: value for key, value in change.items() if key != "op"}
    if verb == "set":
        figure = "unlimited" if change[noun] is None else shown(change[noun])
        members = f" in {change['members']} members" if "members" in change else ""
        return f"{noun} {figure}{members} on {change['link']}{way}"
    if op == "scale_demands":
        words = {"source": "from", "target": "to", "demands": "of", "where": "with"}
        which = "".join(f" {word} {shown(rest[key])}" for key, word in words.items() if key in rest)
        return f"traffic{which} {100 * (change['factor'] - 1):+.4g}%"
    if verb == "add" and isinstance(record := change.get(noun), Mapping):
        return f"add {noun} {_record_in_words(record)}"
    what = shown(list(rest.values()) if len(rest) == 1 else rest)
    return f"{verb} {_NOUNS.get(noun, noun)} {what}"


def _record_in_words(record: Document) -> str:
    ends = " to ".join(str(record[end]) for end in ("source", "target") if end in record)
    rest = {k: v for k, v in record.items() if k not in ("id", "source", "target", "x", "y")}
    facts = f"({shown(rest)})" if rest else ""
    return " ".join(filter(None, [str(record.get("id", "")), ends, facts]))


def request_of(job: Document) -> dict[str, Any]:
    """Return the request that repeats a job."""
    return {
        **{key: job[key] for key in ("problem", "options", "where", "changes")},
        "topology": f"{job['topology']}@{job['version']}",
        "traffic": [matrix_label(matrix) for matrix in job["traffic"]],
    }


def are_alike(one: Document, other: Document, *more: str) -> bool:
    """Say whether two jobs start from the same network and traffic, and agree in `more`."""
    return all(one[key] == other[key] for key in (*_SUBJECT, *more))


def standing(service: Service, job: Document) -> dict[str, Any]:
    """Return the versions that a job's plan has made, and any newer one that keeps it from that."""
    newest = service.topologies.get(job["topology"])["version"]
    return {
        "applied": service.topologies.made_by(job),
        "overtaken_by": f"{job['topology']}@{newest}" if newest != job["version"] else None,
    }


def first_bench(version: Document) -> dict[str, Any]:
    """Return the bench of a network that no job has routed: today's routing is yet to run."""
    traffic = [version["traffic"]] if version["traffic"] else []
    request = {"problem": "ecmp", "options": {}, "where": [], "changes": [], "traffic": traffic}
    job = {**version, **request, "id": None, "name": None}
    return _bench(job, job)


def bench(service: Service, before: Document, after: Document) -> dict[str, Any]:
    """Return what further changes build on. They are compared with the original, `before`.

    If `after` is not just that with more changes, it becomes the original itself.
    """
    is_stacked = after["changes"][: len(before["changes"])] == before["changes"]
    if not (is_stacked and are_alike(before, after, "problem", "options")):
        before = after
    earlier = _with_one_change_less(service, after) if before is not after else ()
    return _bench(before, after) | {"undone": next(iter(earlier), None)}


def _bench(before: Document, after: Document) -> dict[str, Any]:
    changes = after["changes"]
    return {
        "original": before["id"],
        "job": after["id"],
        "name": after["name"],
        "request": request_of(after),
        "topology": after["topology"],
        "version": after["version"],
        "given": len(before["changes"]),
        "failures": sum(change["op"].startswith("fail_") for change in changes),
        "may_store": bool(changes) and _edit_would_agree(after, changes),
        "undone": None,
    }


def _edit_would_agree(job: Document, changes: Sequence[Document]) -> bool:
    """An edit changes all of the default matrix, which may not be the traffic that was tried."""
    is_default = all(matrix["name"] == DEFAULT for matrix in job["traffic"]) and not job["where"]
    return is_default or not touch_demands(changes)


def _with_one_change_less(service: Service, job: Document) -> Iterator[str]:
    chosen = JobFilter(topology=job["topology"], problem=job["problem"], state="succeeded")
    for other in service.jobs.find(chosen, limit=_JOBS_SEARCHED)["items"]:
        is_before = other["changes"] == job["changes"][:-1] and not other["pruned_at"]
        if is_before and are_alike(other, job, "options"):
            yield other["id"]
