"""Tables of nodes, links and demands, and traffic matrices, from CSV files or sheets."""

from collections.abc import Sequence
from functools import partial

from planner.formats.draft import Draft
from planner.formats.tables.layout import Layout, Row
from planner.formats.tables.lists import add_records, add_typed_list
from planner.formats.tables.matrix import add_matrix
from planner.formats.tables.table import Table, body_rows
from planner.formats.text.units import unit_in
from planner.model.messages import option

EXPECTED = (
    "expected a header such as source,target,capacity or source,target,size, a list of nodes, "
    f"or a traffic matrix; {option('columns', 'source=NAME,target=NAME')} maps other headings"
)


def add_table(
    draft: Draft,
    file: str,
    rows: Sequence[Row],
    layout: Layout,
    names: Sequence[str],
    point_is_usual: bool = True,
) -> None:
    """Add the table in `rows`. `names`, of its sheet and file, may tell what it holds."""
    header = rows[layout.header]
    titles = [" ".join(map(str, row.cells)) for row in rows[: layout.header]]
    body = body_rows(draft, file, header, rows[layout.header + 1 :])
    table = Table(file, header, body, [*titles, *names], point_is_usual, unit_in(titles))
    if layout.shape == "records":
        add_records(draft, table)
    elif layout.shape == "matrix":
        draft.demand_steps.append(partial(add_matrix, draft, table))
    else:
        add_typed_list(draft, table, has_ends=layout.shape == "pairs")
