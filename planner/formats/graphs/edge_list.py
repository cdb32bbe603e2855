"""What networkx's `write_edgelist` writes: two nodes and a dict of attributes on each line."""

import ast
import re

from planner.formats import limits
from planner.formats.documents.in_memory import plain_record
from planner.formats.documents.sections import add_sections
from planner.formats.draft import Draft, Record
from planner.formats.text.source import Line, numbered_lines
from planner.model.errors import InputError

_EDGE = re.compile(r"([^\s{]+)\s+([^\s{]+)\s+(\{.{0,10000}\})")
_NOT_FINITE = re.compile(r"(?<=': )(inf|nan)(?=[,}])")


def add_edge_list(draft: Draft, name: str, text: str) -> None:
    lines = [(line, where) for line, where in numbered_lines(name, text) if line[0] != "#"]
    limits.require_at_most(len(lines), limits.MOST_LINKS, "links", name)
    document = {"links": [_link(line, where) for line, where in lines]}
    draft.link_steps.append(
        lambda: add_sections(draft, name, document, lambda _, row: lines[row or 0][1])
    )


def _link(line: str, where: Line) -> Record:
    try:
        if match := _EDGE.fullmatch(line):
            literal = _NOT_FINITE.sub(lambda m: "1e999" if m[0] == "inf" else "None", match[3])
            given = {key: v for key, v in ast.literal_eval(literal).items() if v is not None}
            return {**plain_record(given), "source": match[1], "target": match[2]}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        pass
    raise InputError(f"{where}: expected an edge such as A B {{'capacity': 100}}")
