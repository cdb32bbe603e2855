"""The names of interfaces, which no database has, from routers' lists of their addresses."""

import re

from planner.formats.link_state.database import Database
from planner.formats.link_state.engineering import IPV4
from planner.formats.link_state.signs import INTERFACE_HEADING
from planner.formats.link_state.terminal import PROMPT, lines_of

_ROW = re.compile(rf"([A-Za-z]\S*) (?:(?:up|down) \S+ (?:inet )?(?:\+ )?)?({IPV4})(?:/\d+)?(?: |$)")


def read(database: Database, name: str, text: str) -> None:
    is_listing = False
    for line, _ in lines_of(name, text):
        is_listing = bool(re.match(INTERFACE_HEADING, line)) or (is_listing and line != PROMPT)
        if is_listing and (row := _ROW.match(line)) and row[1] != "inet":
            database.interfaces.setdefault(row[2], set()).add(row[1])
