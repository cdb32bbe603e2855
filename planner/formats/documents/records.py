"""The network document and networkx's node-link data, once JSON or YAML has been parsed."""

from collections.abc import Callable
from functools import partial
from typing import Any

from planner.formats import limits
from planner.formats.documents.units import add_in_network_unit
from planner.formats.draft import Draft
from planner.formats.graphs.node_link import add_node_link
from planner.formats.text.source import Line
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
    for key, most in limits.MOST.items():
        if isinstance(parsed.get(key), list | RecordColumns):
            limits.require_at_most(len(parsed[key]), most, key, name)
    if "format" not in parsed and ("edges" in parsed or {"directed", "graph"} <= parsed.keys()):
        add_node_link(draft, name, parsed, locate)
    elif "links" in parsed and "nodes" not in parsed:
        draft.link_steps.append(partial(add_in_network_unit, draft, parsed, locate))
    else:
        add_in_network_unit(draft, parsed, locate)
