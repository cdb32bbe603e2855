"""The changes of a what-if: files of them, and a flag for each common one."""

import csv
import inspect
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from planner.cli.arguments.problem import with_parameters
from planner.model.errors import InputError
from planner.problems.options import flag

_SETTING = re.compile(r"(?P<link>.+)=(?P<figure>[^=]+?)(?: from (?P<node>.+))?")
_LINK_FIELDS = ("source", "target", "capacity")


class _Flag(NamedTuple):
    """`fields` gives the fields of the change, or None for text that does not fit `metavar`."""

    metavar: str
    help: str
    fields: Callable[[str], dict[str, Any] | None]


def _naming(kind: str) -> Callable[[str], dict[str, Any]]:
    return lambda name: {kind: name}


def _setting(figure: str, text: str) -> dict[str, Any] | None:
    if not (parts := _SETTING.fullmatch(text)) or not parts["figure"].strip():
        return None
    way = {"from": parts["node"]} if parts["node"] else {}
    return {"link": parts["link"], figure: parts["figure"], **way}


def _new_link(text: str) -> dict[str, Any] | None:
    rows = list(csv.reader(text.splitlines(), skipinitialspace=True))
    cells = rows[0] if len(rows) == 1 else []
    pairs = [cell.partition("=")[::2] for cell in cells[len(_LINK_FIELDS) :]]
    link = dict([*zip(_LINK_FIELDS, cells, strict=False), *pairs])
    is_whole = len(link) == len(cells) >= len(_LINK_FIELDS) and all([*link, *link.values()])
    return {"link": link} if is_whole else None


# Each is named as its op. They are made in this order, so that a new link can also fail.
_FLAGS = {
    "add_node": _Flag("ID", "Add a site.", lambda name: {"node": {"id": name}}),
    "add_link": _Flag(
        "A,B,CAPACITY", "Add a link; more fields may follow, as fra,ams,400G,metric=10.", _new_link
    ),
    "restore_link": _Flag("ID", "Put a link in service.", _naming("link")),
    "set_metric": _Flag(
        "LINK=METRIC",
        "Set a metric; 'fra-ams=20 from fra' sets one way.",
        partial(_setting, "metric"),
    ),
    "set_capacity": _Flag(
        "LINK=CAPACITY", "Set a capacity, as fra-ams=400G.", partial(_setting, "capacity")
    ),
    "fail_member": _Flag("ID", "Fail one member of a bundle.", _naming("link")),
    "fail_link": _Flag("ID", "Fail a link.", _naming("link")),
    "fail_node": _Flag("ID", "Fail a node.", _naming("node")),
    "fail_srlg": _Flag("NAME", "Fail an SRLG.", _naming("srlg")),
    "scale_demands": _Flag(
        "FACTOR", "Multiply all traffic; 1.3 or 130% is 30% more.", _naming("factor")
    ),
}


def repeatable(name: str, metavar: str, help_text: str) -> Any:
    help_text += " May be repeated."
    return typer.Option(name, metavar=metavar, help=help_text, rich_help_panel="What if")


def _parameter(name: str, kind: Any, metavar: str, help_text: str) -> inspect.Parameter:
    annotation = Annotated[kind | None, repeatable(flag(name), metavar, help_text)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _as_written(given: dict[str, Any]) -> list[Any]:
    """Return the changes in the files, and then those of the flags."""
    from planner.formats.changes import read_changes
    from planner.model.changes import PlacedChange

    changes = [change for file in given["what_if"] or () for change in read_changes(file)]
    for op, (metavar, help_text, fields_of) in _FLAGS.items():
        for text in given[op] or ():
            place = f"{flag(op)} {text!r}"
            if (fields := fields_of(text)) is None:
                raise InputError(f"{place}: expected {metavar}. {help_text}")
            changes.append(PlacedChange({"op": op, **fields}).at(place))
    return changes


_FILES = _parameter("what_if", list[Path], "FILE", "A JSON list of changes for this run alone.")
with_changes = with_parameters(
    "changes",
    [_FILES, *(_parameter(op, list[str], each.metavar, each.help) for op, each in _FLAGS.items())],
    _as_written,
)
