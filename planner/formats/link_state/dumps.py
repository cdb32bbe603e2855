"""Gathers the files of one read, since a database is printed by several commands."""

import pkgutil
from functools import partial
from weakref import WeakKeyDictionary

from planner.formats.draft import Draft
from planner.formats.link_state.database import Database
from planner.formats.link_state.signs import found_in
from planner.formats.link_state.terminal import cleaned
from planner.formats.link_state.topology import add_topology

_DATABASES = WeakKeyDictionary[Draft, Database]()


def add_dump(draft: Draft, name: str, text: str) -> None:
    if draft not in _DATABASES:
        _DATABASES[draft] = Database()
        draft.link_steps.insert(0, partial(add_topology, draft, _DATABASES[draft]))
    database, text = _DATABASES[draft], cleaned(text)
    readers, before = found_in(text), len(database.adverts)
    for reader in filter(None, readers):
        pkgutil.resolve_name(f"{__package__}.{reader}")(database, name, text)
    # Messages name the first file, which should be one with entries.
    database.files.insert(len(database.files) if before else 0, name)
    draft.account_for(name, " and ".join(readers.values()))
