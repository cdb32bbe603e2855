"""Telling whether figures for pairs of nodes are links, demands or neither."""

import re
from typing import NamedTuple

from planner.formats.draft import Draft
from planner.formats.fields.headers import columns_of, split_heading, words_of
from planner.formats.tables.captions import kind_spoken_of, other_subject
from planner.formats.tables.table import Table
from planner.formats.tables.times import columns_for_times, names_a_time

_MEASURED_ON_LINKS = re.compile(r"link (load|traffic)|utili[sz]ation|counters")
_OF_LINKS = {"metric", "length", "srlgs", "modules", "members", "source_interface"}
_DEMAND_RULES = {"k", "max_length", "max_hops", "via", "avoid", "paths", "containers"}
_OF_DEMANDS = re.compile(r"\b(lsp|tunnel|demand|flow|head ?end|ingress|cos|qos|priority)\b")


class Kind(NamedTuple):
    """`name` is node, link, demand, records or other; or either, which is links unless other
    files give those. `doubt` is what the user should know of the choice.
    """

    name: str
    doubt: str | None = None
    is_guess: bool = False


def kind_of(draft: Draft, table: Table) -> Kind:
    shape, captions = table.layout.shape, table.captions
    if table.file in draft.corrections:
        return Kind(draft.corrections[table.file].kind)
    if shape in ("records", "nodes"):
        return Kind("node" if shape == "nodes" else shape)
    if shape == "ports":
        return Kind("link")
    if shape == "matrix":
        corner = table.headings[table.layout.names]
        return _unless_other([*captions.titles, corner, captions.name]) or Kind("demand")
    if columns_for_times(draft, table):
        return Kind("demand")
    heading_of = {
        column.field: (heading, column)
        for kind in ("link", "demand")
        for heading, column in columns_of(kind, table.headings, draft.own_names).items()
    }
    capacity = heading_of.get("member_capacity") or heading_of.get("capacity")
    size = heading_of.get("size")
    spoken_of = kind_spoken_of([*captions.own, captions.workbook])
    spoken_of = "demand" if draft.expects_demands else spoken_of
    if capacity and size and capacity[0] != size[0]:
        is_open = spoken_of == "demand" or (capacity[1].is_loose and not size[1].is_loose)
        return Kind("either" if is_open and spoken_of != "link" else "link")
    if capacity and (not size or (size[1].is_loose and not capacity[1].is_loose)):
        doubt = "read as links that exist, though its name speaks of prices"
        return Kind("link", doubt if captions.speak_of_prices else None)
    if size and (not capacity or (capacity[1].is_loose and not size[1].is_loose)):
        has_default = draft.options.capacity is not None
        return Kind("link") if has_default and spoken_of == "link" else _of_sizes(table, size[0])
    if spoken_of or not size:
        return Kind(spoken_of or "link")
    if heading_of.keys() & _OF_LINKS:
        return Kind("link")
    named = any(names_a_time(name) or _OF_DEMANDS.search(words_of(name)) for name in table.headings)
    return Kind("either" if named or heading_of.keys() & _DEMAND_RULES else "link", is_guess=True)


def _of_sizes(table: Table, heading: str) -> Kind:
    own = table.captions.own
    is_vague = split_heading(heading).name in ("value", "amount")
    if is_vague and (other := _unless_other([*own, heading])):
        return other
    said = " ".join(map(words_of, own))
    if _MEASURED_ON_LINKS.search(said) or kind_spoken_of(own[-1:]) == "link":
        cause = f"read as demands of size {heading!r}, though its name or title speaks of links"
        return Kind("demand", f"{cause}; if that is their capacity, head it Capacity")
    return Kind("demand")


def _unless_other(captions: list[str]) -> Kind | None:
    if not (subject := other_subject(captions)):
        return None
    return Kind(
        "other",
        f"not used, as it seems to hold {subject}, not traffic; links take such figures from their "
        "own list. If it is traffic, say so in a title above it",
        is_guess=subject.startswith("capacit"),  # capacity planners name anything so
    )
