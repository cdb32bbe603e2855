"""The topologies that the topohub package ships, such as "sndlib/germany50"."""

from pathlib import Path

import topohub

from planner.formats.draft import Draft
from planner.formats.graphs.node_link import add_node_link
from planner.model.errors import InputError, unknown_name


def add_topology(draft: Draft, key: str) -> None:
    name = f"topohub:{key}"
    folder = Path(topohub.__file__).parent / "data"
    keys = [file.relative_to(folder).as_posix()[:-5] for file in folder.rglob("*.json")]
    by_folded = {known.casefold(): known for known in keys}
    if key.casefold() not in by_folded:
        raise InputError(f"{name}: {unknown_name('topology', key, keys)}")
    add_node_link(draft, name, topohub.get(by_folded[key.casefold()]), lambda *_: name)
