"""Tables with a node, a link or a demand on each row."""

from functools import partial

from planner.formats import limits
from planner.formats.draft import Draft, Placed
from planner.formats.tables.demands import add_demands
from planner.formats.tables.doubts import note_doubts
from planner.formats.tables.listing import Listing
from planner.formats.tables.series import add_if_series
from planner.formats.tables.table import Table
from planner.model.messages import option


def add_list(draft: Draft, table: Table, kind: str) -> None:
    limits.require_at_most(len(table), limits.MOST[f"{kind}s"], f"{kind}s", table.file)
    if kind == "demand" and table.layout.shape == "pairs" and add_if_series(draft, table):
        return
    listing = Listing(draft, table, kind)
    if table.layout.shape != "records":  # else a program wrote it
        note_doubts(listing)
    if kind == "node":
        for record, where in listing.records():
            draft.add_node(record, where)
    elif kind == "link":
        draft.link_steps.append(partial(_add_links, listing))
    else:
        draft.demand_steps.append(partial(add_demands, listing))


def _add_links(listing: Listing) -> None:
    draft, links = listing.draft, list(listing.records())
    if not draft.options.direction:
        _refuse_opposite_rows(draft, links)
    draft.add_links(links, "duplex")


def _refuse_opposite_rows(draft: Draft, links: list[Placed]) -> None:
    first_listed: dict[tuple[object, object], object] = {}
    for record, where in links:
        source, target = record.get("source"), record.get("target")
        if "direction" in record or target in (source, None):
            continue
        if opposite := first_listed.get((target, source)):
            draft.fault(
                where,
                f"the link from {source!r} to {target!r} is also listed the other way "
                f"({opposite}); give {option('direction', 'paired')} if each row is one way of a "
                f"link, or {option('direction', 'duplex')} if each row is a link of its own",
            )
            return
        first_listed.setdefault((source, target), where)
