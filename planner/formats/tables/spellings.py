"""Matching the node names typed in a table to nodes, whatever their spaces and letter case."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

from planner.formats.draft import Draft
from planner.formats.fields.cells import unguarded
from planner.formats.tables.layout import Cell
from planner.formats.text.lookalikes import lookalikes

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
_EXAMPLES = 5


def node_names(draft: Draft, file: str, *columns: Sequence[Cell]) -> dict[Cell, str]:
    """Return the node that each cell means. Of new spellings, the commonest is kept."""
    known = draft.nodes or draft.link_ends()
    typed = {cell: unguarded(str(cell)) for cell in set().union(*columns)}
    if all(name in known for name in typed.values()):
        return typed
    alike: dict[str, list[str]] = {}
    for name in known:
        alike.setdefault(folded(name), []).append(name)
    uses = Counter(chain.from_iterable(zip(*columns, strict=True)))
    typed = {cell: typed[cell] for cell in uses}
    times: Counter[str] = Counter()
    for cell, count in uses.items():
        times[typed[cell]] += count
    meant = {}
    for name, _ in times.most_common():
        matches = alike.setdefault(folded(name), [name])
        meant[name] = matches[0] if name not in known and len(matches) == 1 else name
    respelled = [
        f"{cell!r} was read as {meant[name]!r}"
        for cell, name in typed.items()
        if meant[name] != name
    ]
    if respelled:
        more = f" and {len(respelled) - _EXAMPLES:,} more" if len(respelled) > _EXAMPLES else ""
        draft.warnings.append(f"{file}: {', '.join(respelled[:_EXAMPLES])}{more}")
    if not draft.nodes:
        _note_lookalikes(draft, file, meant.values())
    return {cell: meant[name] for cell, name in typed.items()}


def _note_lookalikes(draft: Draft, file: str, names: Iterable[str]) -> None:
    """Without a list of nodes, a stray full stop makes a node of its own."""
    if alike := lookalikes(names):
        draft.warnings.append(f"{file}: {alike[0]!r} and {alike[1]!r} are read as different nodes")


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).translate(_INVISIBLE).casefold().split())
