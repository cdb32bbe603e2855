"""Tables of nodes, links and demands, and traffic matrices, from CSV files or sheets."""

import re
from functools import partial

from planner.formats.draft import Draft
from planner.formats.fields.headers import words_of
from planner.formats.tables.kinds import Kind, kind_of
from planner.formats.tables.lists import add_list
from planner.formats.tables.matrix import add_matrix, mirrors_links
from planner.formats.tables.records import add_records
from planner.formats.tables.table import Table
from planner.formats.tables.tidying import tidied, without_comments
from planner.model.messages import option

EXPECTED = (
    "expected a header such as source,target,capacity or source,target,size, a list of nodes, "
    f"or a traffic matrix; {option('columns', 'source=NAME,target=NAME')} maps other headings"
)
_OF_TUNNELS = re.compile(r"\b(lsps?|tunnels?|rsvp)\b")


def add_table(draft: Draft, table: Table) -> None:
    for line, count in table.overfull:
        cause = f"{count} cells under {len(table.headings)} headings"
        draft.fault(table.place(line), f"{cause}; quote cells that hold the separator")
    kind = kind_of(draft, table)
    if kind.name == "other":
        if kind.is_guess and table.layout.shape == "matrix":
            draft.demand_steps.append(partial(_add_unless_capacities, draft, table, kind))
        else:
            _skip(draft, table, kind)
        return
    if kind.doubt:
        draft.warnings.append(f"{table.file}: {kind.doubt}")
    if kind.name == "link" and _OF_TUNNELS.search(words_of(table.captions.name)):
        draft.warnings.append(
            f"{table.file}: read as links, though its name speaks of tunnels; those are listed "
            "in JSON or YAML, under 'tunnels'"
        )
    if kind.is_guess and kind.name == "link":
        draft.demand_steps.append(partial(_note_more_links, draft, table.file))
    table = without_comments(draft, table)
    if kind.name == "records":
        add_records(draft, table)
    elif table.layout.shape == "ports":
        draft.lists_ports = True
        add_list(draft, table, "link")
    elif table.layout.shape == "matrix":
        draft.demand_steps.append(partial(add_matrix, draft, table))
    elif kind.name == "either":  # this step puts the choice after those of all other links
        choice = partial(_add_either, draft, table, kind.is_guess)
        draft.link_steps.append(partial(draft.link_steps.append, choice))
    else:
        add_list(draft, tidied(draft, table, kind.name), kind.name)


def _skip(draft: Draft, table: Table, kind: Kind) -> None:
    draft.account_for(table.file, "skipped")
    draft.warnings.append(f"{table.file}: {kind.doubt}")


def _add_unless_capacities(draft: Draft, table: Table, kind: Kind) -> None:
    if not draft.nodes or mirrors_links(table, draft.linked_pairs()):
        _skip(draft, table, kind)
        return
    cause = "read as traffic, though it speaks of capacity, as its figures do not mirror the links"
    draft.warnings.append(f"{table.file}: {cause}; if it is no traffic, leave it out")
    add_matrix(draft, without_comments(draft, table))


def _note_more_links(draft: Draft, file: str) -> None:
    others = (part.taken_for for part in draft.account if part.place != file)
    if any(not re.match("nodes|demands|skipped|a traffic", kind) for kind in others):
        cause = "read as more links; if these are demands, head their sizes Traffic"
        draft.warnings.insert(0, f"{file}: {cause}")  # before what follows from it


def _add_either(draft: Draft, table: Table, is_guess: bool) -> None:
    kind = "demand" if draft.link_ends() else "link"
    if is_guess and kind == "demand":
        cause = "read as demands; if these are more links, head their figures Capacity"
        draft.warnings.append(f"{table.file}: {cause}")
    add_list(draft, tidied(draft, table, kind), kind)
