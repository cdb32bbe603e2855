"""The configuration of each router, and its undoing, as a document and as text."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any
from urllib.parse import quote

from planner.formats.configuration import frr, ios_xr, junos
from planner.formats.configuration.routers import Router, Routers
from planner.formats.configuration.site import Site
from planner.model.changes import Change
from planner.model.errors import InputError, unknown_name
from planner.model.messages import Message
from planner.model.network import Network

_DIALECTS = {"frr": frr, "ios-xr": ios_xr, "junos": junos}


def configuration(
    network: Network, changes: Sequence[Change], site: Site, router: str | None = None
) -> dict[str, Any]:
    """`network` is as it was before the changes. `router` chooses one, which may have none."""
    nodes = [node.id for node in network.nodes]
    if router is not None and router not in nodes:
        raise InputError(unknown_name("router", router, nodes))
    routers = Routers(network, changes, site)
    return {
        **asdict(site),
        "routers": [
            {"router": name, **_lines(routers.changed[name], site)}
            for name in nodes
            if name in routers.changed and router in (None, name)
        ],
        "warnings": list(map(Message, routers.warnings())),
    }


def _lines(router: Router, site: Site) -> dict[str, list[str]]:
    dialect = _DIALECTS[site.vendor]
    lines: dict[str, list[str]] = {
        "config": list(dialect.metrics(site, router.metrics)),
        "undo": list(dialect.metrics(site, router.old_metrics)),
    }
    if router.policies:
        lines["config"] += dialect.added(router.policies)
        lines["undo"] += dialect.removed(router.policies)
    return lines


def as_text(document: Mapping[str, Any], undo: bool = False) -> str:
    """Unless it is asked for, the undoing is commented out, so that loading the text is safe."""
    return "".join(f"{line}\n" for line in _text_lines(document, undo))


def _text_lines(document: Mapping[str, Any], undo: bool) -> Iterator[str]:
    comment = _DIALECTS[document["vendor"]].COMMENT
    scope = "area {area}" if document["igp"] == "ospf" else "level {level}"
    assumed = f"{{igp}} process {{process}}, {scope}, labels from {{srgb}}".format_map(document)
    yield f"{comment} For {document['vendor']}. It assumes {assumed}."
    for entry in document["routers"]:
        name = quote(entry["router"], safe=" /:")
        yield from ("", f"{comment} Router {name}{', undoing' * undo}")
        yield from entry["undo" if undo else "config"]
        if not undo:
            yield f"{comment} To undo:"
            yield from (f"{comment}   {line}" for line in entry["undo"])
