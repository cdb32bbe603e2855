"""REPETITA's .graph and .demands files, which name nodes by their position from 0."""

import io
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from planner.formats import limits
from planner.formats.draft import Draft, Placed
from planner.formats.text.numerals import figure
from planner.formats.text.source import Line
from planner.formats.text.units import rescaled
from planner.model.errors import InputError
from planner.model.wording import counted

_COLUMNS = {
    "NODES": ["label", "x", "y"],
    "EDGES": ["label", "src", "dest", "weight", "bw", "delay"],
    "DEMANDS": ["label", "src", "dest", "bw"],
}
_FIGURES = {"weight": "metric", "bw": "capacity", "delay": "length"}
_MOST = {"NODES": limits.MOST_NODES, "EDGES": limits.MOST_LINKS, "DEMANDS": limits.MOST_DEMANDS}
_HEADING = re.compile(r"(NODES|EDGES|DEMANDS)\s+(\d{1,12})")


@dataclass
class _Section:
    """The words of all its rows, in one list, and the line of each row."""

    file: str
    width: int
    words: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def place(self, row: int) -> Line:
        return Line(self.file, self.lines[row])

    def columns(self) -> list[list[str]]:
        """Hand over the words, by column."""
        words, self.words = self.words, []
        return [words[column :: self.width] for column in range(self.width)]

    def nodes(self, positions: list[str], names: dict[str, str]) -> list[Any]:
        if not names.keys() >= set(positions):
            raise InputError(
                *(
                    f"{self.place(row)}: unknown node {wrong!r}: expected 0 to {len(names) - 1}"
                    for row, wrong in enumerate(positions)
                    if wrong not in names
                )
            )
        return list(map(names.__getitem__, positions))


def add_repetita(draft: Draft, name: str, text: str) -> None:
    sections = _sections(draft, name, text)
    if ("NODES" in sections) != ("EDGES" in sections):
        raise InputError(f"{name}: a REPETITA graph needs both NODES and EDGES")
    listed = sections.get("NODES", _Section(name, 3))
    nodes = [
        (str(row), {"id": label, "x": figure(x), "y": figure(y)}, listed.place(row))
        for row, (label, x, y) in enumerate(zip(*listed.columns(), strict=True))
    ]
    names = draft.add_labelled_nodes(name, nodes)
    if "EDGES" in sections:
        _add_links(draft, name, sections["EDGES"], names)
    if "DEMANDS" in sections:
        draft.demand_steps.append(partial(_add_demands, draft, name, sections["DEMANDS"]))


def _add_links(draft: Draft, name: str, edges: _Section, names: dict[str, str]) -> None:
    labels, sources, targets, *figures = edges.columns()
    columns = {"source": edges.nodes(sources, names), "target": edges.nodes(targets, names)}
    columns |= {
        f: list(map(figure, words)) for f, words in zip(_FIGURES.values(), figures, strict=True)
    }
    links: list[Placed] = [
        ({**label, **{field: column[row] for field, column in columns.items()}}, edges.place(row))
        for row, label in enumerate(_labelled(labels))
    ]
    parts = f"{counted(len(names), 'node')} and {counted(len(links), 'arc')} in REPETITA"
    draft.account_for(name, parts, _FIGURES)
    if links:
        draft.lengths.state(None, name)
        draft.add_links(draft.units.converted(links), "paired")


def _add_demands(draft: Draft, name: str, demands: _Section) -> None:
    if not draft.nodes:
        raise InputError(f"{name}: REPETITA demands need their .graph file beside them")
    names = {str(index): node for index, node in enumerate(draft.nodes)}
    labels, sources, targets, words = demands.columns()
    ends = demands.nodes(sources, names), demands.nodes(targets, names)
    sizes = list(map(cache(figure), words))
    if any(sizes):
        sizes = rescaled(sizes, draft.units.factor(None, demands.place(0)))
    draft.account_for(name, f"{counted(len(sizes), 'demand')} in REPETITA", {"bw": "size"})
    if len(set(labels)) == len(labels):
        draft.add_demand_columns(*ends, sizes, demands.place, labels)
        return
    labelled = _labelled(labels)
    ids = [label.pop("id", None) for label in labelled]
    draft.add_demand_columns(*ends, sizes, demands.place, ids, labelled)


def _labelled(labels: list[str]) -> list[dict[str, str]]:
    """Labels mean nothing to REPETITA, so they may repeat, and are then no ids."""
    uses = Counter(labels)
    return [{"id" if uses[label] == 1 else "label": label} for label in labels]


def _sections(draft: Draft, name: str, text: str) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    promised: dict[str, tuple[int, Line]] = {}
    title, headings = "", []
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        words = line.split()
        if len(words) == 2 and (heading := _HEADING.fullmatch(line.strip())):
            title, count, where = heading[1], int(heading[2]), Line(name, number)
            if title in sections:
                raise InputError(f"{where}: {title} is repeated")
            limits.require_at_most(count, _MOST[title], title.lower(), where)
            headings = _COLUMNS[title]
            sections[title], promised[title] = _Section(name, len(headings)), (count, where)
        elif words and words[0][0] != "#" and words != headings:
            if len(words) != len(headings):
                expected = " ".join(headings) or "NODES or DEMANDS, and a count"
                raise InputError(f"{Line(name, number)}: expected {expected}")
            sections[title].words += words
            sections[title].lines.append(number)
    for title, (count, where) in promised.items():
        if (listed := len(sections[title].lines)) != count:
            draft.fault(where, f"{title} promises {count:,} rows, but {listed:,} follow")
    return sections
