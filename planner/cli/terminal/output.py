"""Writing to the terminal. Users' text is never read as markup or as control codes."""

import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

import orjson
import typer

from planner.model.messages import told
from planner.model.wording import shown

if TYPE_CHECKING:
    from rich.console import Console

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]

_CONTROL_CODES = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != 10}
_WIDTH_WHEN_PIPED = 200


def printable(text: str) -> str:
    return text.translate(_CONTROL_CODES)


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _WIDTH_WHEN_PIPED
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def complain(kind: str, message: str) -> None:
    """Write an error, warning or note to standard error."""
    for line in told(message, "command").splitlines():
        print(f"{kind}: {printable(line)}", file=sys.stderr, flush=True)


def print_json(document: Any) -> None:
    print_blocks([orjson.dumps(document, option=orjson.OPT_APPEND_NEWLINE)])


def print_outline(outline: Any) -> None:
    """As `print_json`, for a document whose paths or demands are a table."""
    from planner.formats.writing.json_blocks import compact_blocks

    print_blocks(chain(compact_blocks(outline), [b"\n"]))


def print_blocks(blocks: Iterable[bytes]) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.writelines(blocks)
    sys.stdout.buffer.flush()


def print_table(
    title: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    most: int | None = None,
    of: int = 0,
) -> None:
    """Print up to `most` rows, with numbers aligned right, and say how many were left out.

    `of` is how many there are, where `rows` has only the first.
    """
    from rich import box
    from rich.table import Table

    every = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    visible = every[:most]
    for column, header in enumerate(headers):
        numeric = any(_is_figure(row[column]) for row in visible)
        table.add_column(printable(header), justify="right" if numeric else "left", overflow="fold")
    for row in visible:
        table.add_row(*(printable(shown(cell)) for cell in row))
    if title:
        say(f"\n{title}")
    console().print(table)
    if left := max(of, len(every)) - len(visible):
        say(f"... and {left:,} more (--json has all)")


def _is_figure(cell: object) -> bool:
    if isinstance(cell, str):
        return cell.endswith("%") and cell[:1].isdigit()
    return isinstance(cell, int | float) and not isinstance(cell, bool)
