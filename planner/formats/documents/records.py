"""The network document and networkx's node-link data, once JSON or YAML has been parsed."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any

from planner.formats import limits
from planner.formats.documents.keys import keys_of
from planner.formats.documents.sections import SECTIONS, add_sections
from planner.formats.draft import Draft
from planner.formats.fields.headers import columns_of
from planner.formats.graphs.node_link import add_node_link
from planner.formats.tables.captions import kind_spoken_of
from planner.formats.text.source import Line
from planner.formats.unread import refusal
from planner.model.document import Locate
from planner.model.errors import InputError
from planner.model.record_columns import RecordColumns

FindLine = Callable[[str, int | None], int]
"""Finds the line of a top-level key, or of one entry of its list."""


class _Entry:
    """A place in a document. Its line is looked for only when a message shows it."""

    __slots__ = ("file", "find_line", "index", "key")

    def __init__(self, file: str, find_line: FindLine, key: str, index: int | None) -> None:
        self.file, self.find_line, self.key, self.index = file, find_line, key, index

    def __str__(self) -> str:
        entry = "" if self.index is None else f" ({self.key}[{self.index}])"
        return f"{self.file}, line {self.find_line(self.key, self.index)}{entry}"


def add_parsed(draft: Draft, name: str, parsed: Any, find_line: FindLine) -> None:
    locate: Locate = partial(_Entry, name, find_line)
    if not isinstance(parsed, dict):
        raise InputError(f"{Line(name, 1)}: expected an object with nodes, links or demands")
    inner = parsed.get("network")
    if "links" not in parsed and isinstance(inner, dict) and isinstance(inner.get("nodes"), dict):
        raise refusal(name, "a NetGraph scenario")
    if _is_node_link(parsed):
        add = partial(add_node_link, draft, name, parsed, locate)
    else:
        if (
            "format" not in parsed
            and "directed" in parsed
            and isinstance(parsed.get("graph"), dict)
        ):
            parsed = {**parsed.pop("graph"), **parsed}  # node-link data with other keys for names
        own_keys = _section_keys(parsed)
        parsed = {own_keys.get(key, key): value for key, value in parsed.items()}
        as_written = {section: key for key, section in own_keys.items()}
        add = partial(
            add_sections, draft, name, parsed, lambda key, i: locate(as_written.get(key) or key, i)
        )
    for key, most in limits.MOST.items():
        if isinstance(parsed.get(key), list | RecordColumns):
            limits.require_at_most(len(parsed[key]), most, key, name)
    if "links" in parsed and "nodes" not in parsed:
        draft.link_steps.append(add)
    else:
        add()


def section_of(draft: Draft, name: str, records: list[Any]) -> str | None:
    """Say whether a bare list of records, as pandas and most APIs give, is of links or demands."""
    keys = keys_of(records)
    link, demand = (
        {column.field: key for key, column in columns_of(kind, keys, draft.own_names).items()}
        for kind in ("link", "demand")
    )
    capacity, size = link.get("capacity"), demand.get("size")
    if not {"source", "target"} <= link.keys():
        return None
    if size and size == capacity:  # bandwidth: only the file's name can tell
        kind = "demand" if draft.expects_demands else kind_spoken_of([PurePath(name).stem])
        return kind and f"{kind}s"
    return "demands" if size and not capacity else "links"


def _is_node_link(parsed: dict[str, Any]) -> bool:
    if "format" in parsed or not ("edges" in parsed or {"directed", "graph"} <= parsed.keys()):
        return False
    nodes, edges = parsed.get("nodes"), parsed.get("edges", parsed.get("links"))
    return all(
        isinstance(entries, list) and all(isinstance(e, dict) and key in e for e in entries[:1])
        for entries, key in ((nodes, "id"), (edges, "source"))
    )


def _section_keys(parsed: dict[str, Any]) -> dict[str, str]:
    """Return the section that each key such as Links or edges stands for."""
    meant = {key: key.lower().replace("edges", "links") for key in parsed if "format" not in parsed}
    first = {name: key for key, name in reversed(meant.items()) if name in SECTIONS}
    return {key: name for name, key in first.items() if name not in parsed}
