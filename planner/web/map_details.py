"""What a map asks for once it is used: loads over time, and each link's worst failure."""

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np
from fastapi import APIRouter

from planner.api.responses import Json
from planner.api.routing import GuardedRoute, TheService
from planner.model.wording import failed_names, listed
from planner.service import JobFilter, Service
from planner.web.maps import sweep_of

Document = Mapping[str, Any]

router = APIRouter(route_class=GuardedRoute, include_in_schema=False)

_MOST_CELLS = 4_000_000
_DOWN = 2**16 - 1
_BY_DIRECTION = ("links_in_worst_failure", "risk")  # of forecasts and plans, the worse way first
_SWEEPS_SEARCHED = 200
_LEAVE_THE_ROUTING_ALONE = {"time_limit", "gap", "seed", "objective", "method", "routing"}
_LEAVE_THE_ROUTING_ALONE |= {"fail", "depth", "samples", "failure_probability"}


@router.get("/jobs/{id}/timeline")
def get_timeline(service: TheService, id: str) -> Json:
    return Json(packed_timeline(service, id, _MOST_CELLS))


@router.get("/jobs/{id}/worst-failures")
def get_worst_failures(service: TheService, id: str) -> Json:
    return Json(worst_failures(service, service.jobs.get(id, paths=False)))


def packed_timeline(service: Service, job_id: str, most_cells: int) -> dict[str, Any] | None:
    """Each row, a direction of a link, counts in 16-bit `steps` of its own.

    Where there are too many times, a column holds the highest of `stride` times.
    """
    if (shares := service.results.timeline(job_id)) is None:
        return None
    stride = -(-shares.size // most_cells)
    shares = np.fmax.reduceat(shares, np.arange(0, shares.shape[1], stride), axis=1)
    steps = np.nan_to_num(shares).max(axis=1, keepdims=True) / (_DOWN - 1)
    cells = np.nan_to_num(np.round(shares / np.where(steps > 0, steps, 1)), nan=_DOWN)
    packed = base64.b64encode(cells.astype("<u2").tobytes()).decode()
    return {"stride": stride, "steps": steps.ravel().tolist(), "cells": packed}


def worst_failures(service: Service, job: Document) -> dict[str, Any] | None:
    """Return each link's worst case in a study, or else in the newest sweep of a job's routing."""
    if (sweep := _sweep(service, job)) is None:
        return None
    result = sweep["result"]
    links = {
        row["link"]: {"utilisation": row["utilisation"], "causes": row["causes"]}
        for row in result["details"].get("worst_by_link", ())
    }
    for row in (row for table in _BY_DIRECTION for row in result["details"].get(table, ())):
        cause = {"causes": [" + ".join(failed_names(row))] if row["failed"] else []}
        date = {"date": "already" if row.get("passed") else row.get("date")}
        links.setdefault(row["link"], {"utilisation": row["utilisation"], **cause, **date})
    options = result["options"]
    kinds = options.get("fail") or options.get("survive")
    if not kinds:
        return None
    tried = f"{listed([kinds] if isinstance(kinds, str) else kinds)} failures"
    tried += f", {options['depth']} at once" if options.get("depth", 1) > 1 else ""
    missed = result["details"].get("scenarios_not_covered") or options.get("samples")
    return {"job": sweep["id"], "tried": f"{'some ' * bool(missed)}{tried}", "links": links}


def _sweep(service: Service, job: Document) -> Document | None:
    if job["result"] is None:
        return None
    if {"worst_by_link", *_BY_DIRECTION} & job["result"]["details"].keys():
        return job
    if (wanted := sweep_of(job)) is None:
        return None
    chosen = JobFilter(topology=job["topology"], problem="failures", state="succeeded")
    for other in service.jobs.find(chosen, limit=_SWEEPS_SEARCHED)["items"]:
        same_network = all(other[key] == job[key] for key in ("version", "traffic", "where"))
        has_answer = other["value"] is not None and not other["pruned_at"]
        if same_network and has_answer and _routing(other) == _routing(wanted):
            return service.jobs.get(other["id"], paths=False)
    return None


def _routing(sweep: Document) -> tuple[Any, ...]:
    options = sweep["options"]
    rules = {key: value for key, value in options.items() if key not in _LEAVE_THE_ROUTING_ALONE}
    return options.get("routing", "splittable"), rules, sweep["changes"]
