"""From the headings of columns, or the keys of records, to the fields that they mean."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from planner.formats.fields import names
from planner.formats.text.lengths import length_unit_named
from planner.formats.text.units import unit_in, unit_named, units_mentioned
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option
from planner.model.network import FIGURES

REVERSE = "reverse_"
"""Begins the field of a column that holds from target to source."""
MEMBER_CAPACITY = "member_capacity"

_RATE_FIELD = {"link": "capacity", "demand": "size"}
_TWO_WAY = {"node": (), "link": FIGURES, "demand": ("size",)}
CHOOSABLE = {
    kind: {*fields, *(REVERSE + field for field in _TWO_WAY[kind])}
    for kind, fields in names.FIELDS.items()
}
CHOOSABLE["link"].add(MEMBER_CAPACITY)
_NOTE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.*?)(?:[ _]in)?[ _/,-]+([a-zµμ]+(?:/s|/sec)?)", re.IGNORECASE)
_MEASURES = {"eur", "usd", "deg"}
_NEAR, _FAR = "(?:a|1|source|src|local)", "(?:z|b|2|target|dst|dest|remote)"
_TO = "[ _]?(?:to|2|-*>|=>|[-–→/])?[ _]?"
_WAYS = {
    "": rf"{_NEAR}{_TO}{_FAR}|forward|fwd",
    REVERSE: rf"{_FAR}{_TO}{_NEAR}|reversed?|rev|return|backwards?|back|bwd",
}
# A metric is set on the interface that traffic leaves by.
_SIDES = {"": rf"{_NEAR}([ _-]?(end|side))?", REVERSE: rf"{_FAR}([ _-]?(end|side))?"}
_LONGEST = 200


@dataclass(frozen=True)
class Column:
    """What one heading means. `note` is what it adds in brackets, if that is no unit.

    `rival` is another heading that could have been taken for the same field, and
    `unit_heading` that of a column which gives each row's unit. `unit` is a unit of rate or of
    length, as the field has it. An opposite column is Disabled, say, for `in_service`.
    """

    field: str
    rank: int
    unit: str | None = None
    note: str | None = None
    rival: str | None = None
    unit_heading: str | None = None
    is_opposite: bool = False

    @property
    def figure(self) -> str:
        """The field, whichever way it holds and whether or not it is one member's."""
        return self.field.removeprefix(REVERSE).removeprefix("member_")

    @property
    def is_loose(self) -> bool:
        return self.rank >= names.LOOSE


class Heading(NamedTuple):
    name: str
    unit: str | None = None
    note: str | None = None
    length_unit: str | None = None


def squeezed(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def words_of(text: str) -> str:
    """Return "link speed" for LinkSpeed or link_speed."""
    return re.sub(r"[\W_]+", " ", _spaced(text)).strip().casefold()


def is_known(heading: str) -> bool:
    return any(_column(kind, heading) for kind in names.FIELDS)


def columns_of(kind: str, headings: Iterable[str], own: Mapping[str, str]) -> dict[str, Column]:
    """Return the headings that hold fields of a node, link or demand.

    A field has one column, but for states and numbered SRLGs. `own` gives the user's heading for
    a field; there, "node" stands for a node's id.
    """
    headings, wanted = list(headings), _wanted(kind, own)
    candidates: dict[tuple[str, str], list[tuple[str, Column]]] = {}
    for heading in headings:
        parts = split_heading(heading)
        chosen = wanted.get(squeezed(heading), wanted.get(parts.name))
        if column := _with_unit(Column(chosen, -1), parts) if chosen else _column(kind, heading):
            adds_up = column.field == "in_service" or (column.field == "srlgs" and column.is_loose)
            candidates.setdefault((column.field, heading * adds_up), []).append((heading, column))
    columns = dict(map(_best, candidates.values()))
    _settle_lone_ways(kind, columns)
    if kind != "node":
        _settle_ends(kind, headings, columns)
    heading_of = {column.field: heading for heading, column in columns.items()}
    for heading, column in columns.items():
        if column.field.startswith(REVERSE) and not column.unit and column.figure in heading_of:
            column = replace(column, unit=columns[heading_of[column.figure]].unit)
        if column.figure in ("capacity", "size", "supply"):
            columns[heading] = replace(column, unit_heading=heading_of.get("unit"))
        elif column.figure in ("length", "max_length"):
            columns[heading] = replace(column, unit_heading=heading_of.get("length_unit"))
    return columns


def _wanted(kind: str, own: Mapping[str, str]) -> dict[str, str]:
    wanted, known = {}, set.union({"node", "time"}, *CHOOSABLE.values())
    for field, heading in own.items():
        if field not in known:
            raise InputError(f"{option('columns')}: {unknown_name('field', field, known)}")
        field = {"node": "id", "id": ""}.get(field, field) if kind == "node" else field
        wanted[squeezed(heading)] = field if field in CHOOSABLE[kind] else ""
    return wanted


def _best(candidates: list[tuple[str, Column]]) -> tuple[str, Column]:
    (heading, column), *others = sorted(candidates, key=lambda candidate: candidate[1].rank)
    is_evident = not others or column.rank < 0 or heading.casefold() == column.field
    return heading, column if is_evident else replace(column, rival=others[0][0])


def _settle_lone_ways(kind: str, columns: dict[str, Column]) -> None:
    """With no column for the other way, the note in "Delay (return)" is only a note."""
    fields = {column.field for column in columns.values()}
    for heading, column in columns.items():
        if column.field.startswith(REVERSE) and column.figure not in fields and column.rank >= 0:
            plain = _one_way_column(kind, heading)
            columns[heading] = plain if plain and not plain.is_loose else column


def _settle_ends(kind: str, headings: list[str], columns: dict[str, Column]) -> None:
    """Settle the names of ends that mean something only beside one another."""
    heading_of = {column.field: heading for heading, column in columns.items()}
    source, target = heading_of.get("source"), heading_of.get("target")
    if target and not source and names.A_NEIGHBOUR.fullmatch(squeezed(target)):
        free = (heading for heading in headings if heading not in columns)
        if own := next((name for name in free if names.A_DEVICE.fullmatch(squeezed(name))), None):
            columns[own] = Column("source", names.LOOSE)
    elif kind == "demand" and source and target and has_head_and_tail(columns):
        for heading, end in zip(
            sorted((source, target), key=headings.index), ("source", "target"), strict=True
        ):
            columns[heading] = replace(columns[heading], field=end)


def has_head_and_tail(columns: Mapping[str, Column]) -> bool:
    """An arc runs from its tail to its head, but a tunnel from its head to its tail."""
    ends = (name for name, c in columns.items() if c.field in ("source", "target") and c.rank >= 0)
    return set(map(squeezed, ends)) == {"head", "tail"}


@lru_cache(maxsize=1024)
def split_heading(heading: str) -> Heading:
    """Split "Capacity (Gbps)" or "capacity_gbps" into its name, its unit and any other note."""
    heading = " ".join(heading[:_LONGEST].split())
    if notes := _NOTE.findall(heading):
        name, unit, _, length_unit = split_heading(_NOTE.sub("", heading))
        unit = next(filter(None, map(unit_named, notes)), unit) or unit_in(f"({n})" for n in notes)
        unit = unit or next(iter(units_mentioned(" ".join(notes))), None)
        words = re.findall(r"[^\W\d_]+", " ".join(notes))
        length_unit = next(filter(None, map(length_unit_named, words)), length_unit)
        return Heading(name, unit, None if unit else " ".join(notes), length_unit)
    if len(heading) > 2 and (unit := unit_named(heading)):
        return Heading("", unit)
    if last := _LAST_WORD.fullmatch(re.sub(r"(?<=[a-z])(?=[KMGT]b|(Ms|Us|Km)$)", " ", heading)):
        unit, length_unit = unit_named(last[2]), length_unit_named(last[2])
        if unit or length_unit or last[2].lower() in _MEASURES:
            return Heading(squeezed(last[1]), unit, None, length_unit)
    return Heading(squeezed(heading), length_unit=length_unit_named(heading))


@lru_cache(maxsize=4096)
def _column(kind: str, heading: str) -> Column | None:
    if not re.search(r"[^\W\d]", heading):
        return None
    for marks, fields in ((_WAYS, _TWO_WAY[kind]), (_SIDES, ("metric", "cost"))):
        for way, mark in marks.items():
            rest, marked = re.subn(rf"(?i)(?<![^\W_])({mark})(?![^\W_])", " ", _spaced(heading))
            column = _one_way_column(kind, rest.strip(" _-")) if marked else None
            if column and column.field in fields:
                plain = None if way else _one_way_column(kind, heading)
                return plain or replace(column, field=way + column.field, rank=names.LOOSE)
    return _one_way_column(kind, heading)


def _one_way_column(kind: str, heading: str) -> Column | None:
    parts = split_heading(heading)
    if parts.unit and not parts.name and kind in _RATE_FIELD:
        return Column(_RATE_FIELD[kind], 100, parts.unit)
    parts = parts._replace(unit=parts.unit or names.UNITS_BY_NAME.get(parts.name))
    found = names.meaning(kind, parts.name, bool(parts.unit))
    if parts.name == "cost" and parts.note:  # "Cost (OSPF)"
        found = names.meaning(kind, squeezed(heading)) or found
    if not found and parts.length_unit:  # "Route km"
        found = names.meaning(kind, f"{parts.name}length")
        found = found and found._replace(rank=names.LOOSE)
    return found and _with_unit(Column(*found[:2], is_opposite=found.is_opposite), parts)


def _with_unit(column: Column, parts: Heading) -> Column:
    is_length = column.figure in ("length", "max_length")
    return replace(column, unit=parts.length_unit if is_length else parts.unit, note=parts.note)


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z](?!Z$))", " ", text[:_LONGEST])
