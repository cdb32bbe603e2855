"""Choosing the columns of one table or graph, and naming each choice that could be wrong."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from planner.formats.draft import Draft
from planner.formats.fields import names
from planner.formats.fields.headers import (
    MEMBER_CAPACITY,
    Column,
    columns_of,
    has_head_and_tail,
    split_heading,
    squeezed,
)
from planner.formats.fields.misfits import CellsUnder, misfits
from planner.formats.fields.unused import seems_to_matter
from planner.model.messages import option

_UNIT_LIKE = re.compile(
    r"(?i)byte|bit|bps|/s|\b[kmgtp]i?b\b|\b0{3}|\b(?!20\d\d|9[059]\b)\d+\s?[kmgt]?\b|x\s?\d|%"
)
_BYTES = re.compile(r"(?i:byte|octet)|(?<![A-Za-z])[kKMGT]i?B(ps)?(?![A-Za-z])")
_OTHER_MEASURE = re.compile(
    r"(?i)[(\[].*?\b(thousands?|millions?|billions?|k(?= [kmgt]b)|[km]?pps|packets|erlangs?)\b"
)
BOTH_WAYS = re.compile(r"(?i)bi-?dir|(both|each|two)[ -](direction|way)|symmetric|in ?\+ ?out")
_PASSED_OVER = " (unused)"


def chosen_columns(
    draft: Draft,
    kind: str,
    headings: Collection[str],
    where: object,
    cells_under: CellsUnder | None = None,
    has_unit: bool = False,
    both_ways: bool = False,
    own_names: Mapping[str, str] | None = None,
) -> dict[str, Column]:
    """Return the headings that hold fields, and note which of the user's own names they answer.

    Given `cells_under`, a column that holds something else than its heading suggests is passed
    over. With `both_ways`, the caller can make a second demand of a size from target to source.
    """
    own_names = own_names or draft.own_names
    columns = columns_of(kind, headings, own_names)
    if cells_under and (unfit := dict(misfits(draft, kind, columns, cells_under, has_unit))):
        draft.warnings += (
            f"{where}: {heading!r} is kept as an extra field and not used, as {cause}"
            for heading, cause in unfit.items()
            if cause
        )
        headings = [heading for heading in headings if heading not in unfit]
        columns = columns_of(kind, headings, own_names)
    columns = {name: c for name, c in columns.items() if both_ways or c.field != "reverse_size"}
    for heading, column in columns.items():
        for field, own in list(draft.unmatched_columns.items()):
            if squeezed(own) in (squeezed(heading), split_heading(heading).name):
                del draft.unmatched_columns[field]
        if column.figure in ("capacity", "size") and _UNIT_LIKE.search(column.note or ""):
            cause = f"the unit of {heading!r} is unknown; use bits, as in Mbit/s or Gbps"
            draft.fault(where, cause)
        elif column.figure in ("capacity", "size") and not column.unit and _BYTES.search(heading):
            draft.warnings.append(f"{where}: {heading!r} speaks of bytes, but is not converted")
        elif column.figure in ("capacity", "size") and (other := _OTHER_MEASURE.search(heading)):
            cause = f"{heading!r} speaks of {other[1]}, but is not converted"
            draft.warnings.append(f"{where}: {cause}")
        if column.field == "size" and BOTH_WAYS.search(heading):
            cause = f"{heading!r} speaks of both ways, but each demand runs one way, as listed"
            draft.warnings.append(f"{where}: {cause}")
        if column.field in ("length", "max_length"):
            draft.lengths.note_heading(column.field, heading, where)
    doubts = _settle_bundles(columns) + _rivalries(columns) + _unused(kind, headings, columns)
    fields = {column.field for column in columns.values()}
    is_one_way = kind == "demand" or draft.options.direction in ("directed", "paired")
    if has_head_and_tail(columns) and (is_one_way or fields & {"direction", "reverse_capacity"}):
        heading_of = {column.field: heading for heading, column in columns.items()}
        source, target = heading_of["source"], heading_of["target"]
        turned = option("columns", f"source={target},target={source}")
        doubts.append(f"{kind}s run from {source!r} to {target!r}; {turned} turns them round")
    draft.warnings += [f"{where}: {doubt}" for doubt in doubts]
    # A column that was passed over must not slip back in under its own name.
    shadowed = [heading for heading in headings if heading in fields and heading not in columns]
    return columns | {heading: Column(heading + _PASSED_OVER, 0) for heading in shadowed}


def used_fields(columns: Mapping[str, Column]) -> dict[str, str]:
    """Return the field of each heading, for the account of a read."""
    return {name: c.field for name, c in columns.items() if not c.field.endswith(_PASSED_OVER)}


def _settle_bundles(columns: dict[str, Column]) -> list[str]:
    """Beside a count of members, tell a capacity that is each member's from their sum."""
    heading_of = {column.field: heading for heading, column in columns.items()}
    members, capacity = heading_of.get("members"), heading_of.get("capacity")
    if capacity and MEMBER_CAPACITY in heading_of:
        del columns[capacity]
        return []
    if not members or not capacity or columns[capacity].rank < 0:
        return []
    column, name = columns[capacity], squeezed(capacity)
    if (capacity, members) == ("capacity", "members") or names.OF_ALL_MEMBERS.search(name):
        if column.rival and names.OF_EACH_MEMBER.search(squeezed(column.rival)):
            columns[capacity] = replace(column, rival=None)
        return []
    if column.rival and names.OF_ALL_MEMBERS.search(squeezed(column.rival)):
        total = columns_of("link", [column.rival], {})[column.rival]
        del columns[capacity]
        columns[column.rival] = replace(total, unit_heading=column.unit_heading)
        return []
    is_each = bool(names.OF_EACH_MEMBER.search(name))
    if is_each or "speed" in name:
        columns[capacity] = replace(column, field=MEMBER_CAPACITY)
        taken, other = "each member's, and multiplied by", option("columns", f"capacity={capacity}")
    else:
        taken, other = "the sum over", option("columns", f"{MEMBER_CAPACITY}={capacity}")
    return [] if is_each else [f"{capacity!r} is read as {taken} {members!r}; if not, use {other}"]


def rivalry(choices: Mapping[str, tuple[str, str]]) -> str:
    """Say of each heading which field it became, and which other heading did not."""
    said = [
        f"{own!r} is read as {field}, and {other!r} is not"
        for own, (field, other) in choices.items()
    ]
    advice = option("columns", ",".join(map("=".join, choices.values())))
    return "; ".join([*said, f"{advice} takes {'that one' if len(said) == 1 else 'those'}"])


def _rivalries(columns: Mapping[str, Column]) -> list[str]:
    """Both ends go in one piece of advice, as a router at one and a site at the other is wrong."""
    groups: dict[str, dict[str, tuple[str, str]]] = {}
    for heading, column in columns.items():
        if column.rival and column.field != "id" and not column.field.endswith("interface"):
            group = groups.setdefault(column.field.replace("target", "source"), {})
            group[heading] = (column.field, column.rival)
    return list(map(rivalry, groups.values()))


def _unused(kind: str, headings: Collection[str], columns: Mapping[str, Column]) -> list[str]:
    fields = {column.field for column in columns.values()}
    settled = {*columns, *(column.rival for column in columns.values())}
    chosen = {column.field for column in columns.values() if column.rank < 0}
    if "members" in fields:
        chosen.add("capacity")  # the sum, and each member's speed beside it
    telling = [
        repr(heading)
        for heading in headings
        if heading not in settled
        and seems_to_matter(kind, heading, fields)
        and not any(c.field in chosen for c in columns_of(kind, [heading], {}).values())
    ]
    if not telling:
        return []
    return [f"not used, though it may bear on the {kind}s: {', '.join(telling[:20])}"]
