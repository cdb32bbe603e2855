"""A result's page: its content, and the whole of it as one file that needs no server."""

import base64
import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from planner.model import plans
from planner.model.columns import as_names, numbered
from planner.model.columns import positions as positions_of
from planner.model.network import Network
from planner.model.paths import Path, PathTable
from planner.service import Service
from planner.service.paging import LARGEST_PAGE
from planner.web import briefing, charts, tables
from planner.web.findings import findings
from planner.web.layout import positions
from planner.web.map_details import packed_timeline, worst_failures
from planner.web.maps import FAR, has_lengths, network_map
from planner.web.rendering import ASSETS, MAP_SCRIPTS, MAP_STYLES, render
from planner.web.what_ifs import standing

_MOST_CELLS = 500_000  # of loads over time, in a file that is sent around


def result_content(service: Service, job: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the template shows of a job that has a result."""
    result, network = job["result"], service.results.network(job["id"])
    steps = [*service.jobs.progress(job["id"]), result]
    moved = len({step[name] for step in steps for name in ("value", "bound")} - {None}) > 1
    moved &= result["problem"] not in ("failures", "forecast")  # nothing converges in them
    detours = service.results.detours(job["id"], FAR) if has_lengths(network) else []
    long_routes = tables.detour_tables(detours, FAR, network.attributes.get("length_unit"))
    drawn = _map(job, network)
    of_plan, rest = _plan_apart(result)
    is_plan = result["upgrades"] or result.get("changes")
    return {
        "job": job,
        "result": result,
        "standing": standing(service, job) if is_plan else None,
        "findings": findings(result, network),
        "map": drawn,
        "tables": [*of_plan, *tables.result_tables(rest), *long_routes],
        "details": briefing.labelled(tables.other_details(rest)),
        "assumed": briefing.assumed(job, network),
        "to_do": briefing.to_do(job),
        "settings": briefing.solver_settings(result),
        "chart": charts.convergence(steps, result["objective"]) if moved else None,
    }


def _map(job: Mapping[str, Any], network: Network) -> dict[str, Any]:
    result, details = job["result"], job["result"]["details"]
    if "risk" not in details:
        return network_map(network, positions(network), job)
    at_risk = {**job, "result": {**result, "loads": plans.risk_loads(result["loads"], details)}}
    caption = plans.risk_caption(details)
    return network_map(network, positions(network), at_risk) | {"caption": caption}


def _plan_apart(result: Mapping[str, Any]) -> tuple[list[tables.Table], Mapping[str, Any]]:
    """Return an upgrade plan's tables, and the result without what they show."""
    found = plans.plan_tables(result["upgrades"], result["details"], result.get("units", {}))
    of_plan = [
        tables.Table(x.title, x.rows, x.note, most=None if x.is_whole else 2000)
        for x in found
        if x.rows
    ]
    details = {key: value for key, value in result["details"].items() if key not in plans.DETAILS}
    loads = [] if "risk" in result["details"] else result["loads"]
    return of_plan, {**result, "details": details, "loads": loads}


def as_one_file(service: Service, job_id: str) -> bytes:
    """Return the page with its scripts, its styles and all the paths inside."""
    result = service.results.outline(job_id, "page")
    content = result_content(service, {**service.jobs.summary(job_id), "result": result})
    paths = _ecmp_paths(service, job_id) if content["map"]["ecmp"] else result["paths"]
    content["map"] |= {"paths": _packed_paths(paths, content["map"])}
    content["map"]["details"] = {
        "timeline": packed_timeline(service, job_id, _MOST_CELLS),
        "worst-failures": worst_failures(service, content["job"]),
    }
    maps = (name for name in MAP_SCRIPTS if name != "land_outline.js" or content["map"]["globe"])
    script, style = _joined(("theme.js", "common.js", "tables.js", *maps)), _joined(MAP_STYLES)
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    inline = {"script": script, "style": style, "policy": policy}
    return render("result.html", **content, inline=inline, caller=None).encode()


def _ecmp_paths(service: Service, job_id: str) -> PathTable:
    """Return all the paths if they are few, and else none: a part would not add up to the loads."""
    found = service.results.routes(job_id, limit=LARGEST_PAGE)
    listed, paths = Counter(path["demand"] for path in found["items"]), found["items"]
    if found["next"] or any(path["path_count"] > listed[path["demand"]] for path in paths):
        return PathTable.of([])
    table = PathTable.of([Path(p["demand"], p["nodes"], p["links"], p["flow"]) for p in paths])
    tags = ("share", "metric", "length", "tunnels")
    return replace(table, tags={tag: as_names(path[tag] for path in paths) for tag in tags})


def _packed_paths(paths: PathTable, drawn: Mapping[str, Any]) -> list[tuple[Any, ...]]:
    """Numbers in place of names make the file several times smaller."""
    nodes = positions_of(paths.nodes.names, numbered(node[0] for node in drawn["nodes"]))
    links = positions_of(paths.links.names, numbered(link["id"] for link in drawn["links"]))
    columns = [
        paths.demand_ids[paths.demand].tolist(),
        paths.flow.tolist(),
        nodes[paths.nodes.entries[paths.nodes.start[:-1]]].tolist(),
        paths.links._replace(names=links.astype(object)).lists(),
    ]
    if tags := {tag: values.tolist() for tag, values in paths.tags.items()}:
        columns.append(
            [dict(zip(tags, row, strict=True)) for row in zip(*tags.values(), strict=True)]
        )
    return list(zip(*columns, strict=True))


def _joined(names: tuple[str, ...]) -> Markup:
    text = "\n".join(ASSETS[name].read_text(encoding="utf-8") for name in names)
    return Markup(text.replace("//# sourceMappingURL=", "// "))  # that file is not inside


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
