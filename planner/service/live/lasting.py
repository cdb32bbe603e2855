"""Giving a source's links the ids, and the way round, that they had at the last sync."""

from collections import defaultdict
from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from planner.model.columns import as_names
from planner.model.demands import DemandTable
from planner.service.identity import earlier_demands
from planner.sources.combining import Combination
from planner.sources.matching import ENDS
from planner.sources.parts import Record, gathered, spread, turned

_PORTS = [f"{end}_{part}" for end in ENDS for part in ("interface", "address")]
_AMOUNTS = ("capacity", "cost", "length", "metric", "members", "in_service")
_MOST_COMPARED = 200


def keep_link_ids(
    read: Combination,
    known: Mapping[str, Record],
    origins: Mapping[str, str],
    gone: Collection[str],
    planned: Mapping[str, Record],
) -> None:
    """Rename the links of `read` after the `known` ones, of which some are `gone` for now.

    A new link takes the id of a `planned` one, which the planner added, if it has its capacity.
    """
    links = read.parts.links
    named = links.keys() - read.unnamed
    if _count_rows({name: links[name] for name in named}, known):
        named = set()
        read.warnings.append("ids have moved to other links, so the links keep their earlier ones")
    for name in sorted(named & planned.keys()):
        if _ends(links[name]) != _ends(planned[name]):
            named.remove(name)
            read.warnings.append(f"an edit gave the id {name!r} to a link elsewhere; both are kept")
    free, seeking = defaultdict[object, list[Record]](list), defaultdict[object, list[Record]](list)
    for name, link in (*known.items(), *planned.items()):
        if name not in named:
            free[_ends(link)].append(link)
    for name, link in links.items():
        if name not in named:
            seeking[_ends(link)].append(link)
    names = {name: name for name in named}

    def distance(new: Record, old: Record) -> tuple[object, ...] | None:
        if old["id"] in planned and new.get("capacity") != old["capacity"]:
            return None
        is_same = read.origins.get(new["id"], "") == origins.get(old["id"])
        ports, fields, *figures = _unlikeness(new, old)
        return ports, not is_same, old["id"] in planned, fields, old["id"] in gone, *figures

    for ends, news in seeking.items():
        olds = free[ends]
        if len(news) == len(olds) == 1 and olds[0]["id"] not in planned:
            names[news[0]["id"]] = olds[0]["id"]
            continue
        if len(news) > _MOST_COMPARED:
            olds, news = _after_equals(olds, news, names)
        pairs = [
            (d, new["id"], old["id"]) for new in news for old in olds if (d := distance(new, old))
        ]
        taken = set()
        for _, new_id, old_id in sorted(pairs):
            if new_id not in names and old_id not in taken:
                names[new_id] = old_id
                taken.add(old_id)
    in_use = {*known, *planned, *named}
    fresh = [name for name in links if name not in names]
    names |= {name: name for name in fresh if name not in in_use}
    in_use.update(fresh)
    for name in (name for name in fresh if name not in names):
        stem = "{source}-{target}".format_map(links[name])
        names[name] = next(f"{stem}-{n}" for n in count(2) if f"{stem}-{n}" not in in_use)
        in_use.add(names[name])
    _rename(read, names, {**known, **planned})


def with_earlier_ids(earlier: DemandTable, demands: DemandTable, sort: bool = True) -> DemandTable:
    """Return the demands under their earlier ids; with `sort` in that order, the new ones last."""
    rows = earlier_demands(earlier, demands).tolist()
    in_use = {*earlier.ids, *demands.ids}
    spare = (f"d{n}" for n in count(len(earlier) + 1) if f"d{n}" not in in_use)
    ids = [
        earlier.ids[row] if row >= 0 else next(spare) if name in earlier.row_of else name
        for row, name in zip(rows, demands.ids, strict=True)
    ]
    order = sorted(range(len(rows)), key=lambda at: rows[at] % (len(earlier) + 1) if sort else at)
    return replace(demands, ids=as_names(ids)).take(np.array(order, np.int64))


def with_unmeasured(
    earlier: DemandTable, measured: DemandTable, nodes: Container[str]
) -> DemandTable:
    """Keep, at their peak, the demands of sites that have left: no counter shows them any more."""
    is_gone = np.array([name not in nodes for name in earlier.node_ids], np.bool_)
    lost = earlier.where(is_gone[earlier.source] | is_gone[earlier.target])
    if not lost:
        return measured
    return DemandTable.of([*measured, *lost.with_sizes(lost.size)], measured.times)


def _count_rows(links: Mapping[str, Record], known: Mapping[str, Record]) -> bool:
    """Whether an id now stands for what was another link, as when ids are row numbers."""

    def pair(link: Record) -> frozenset[str]:
        return frozenset((link["source"], link["target"]))

    moved = {name for name in links.keys() & known.keys() if pair(links[name]) != pair(known[name])}
    vacated = {pair(known[name]) for name in moved and moved | (known.keys() - links.keys())}
    return any(pair(links[name]) in vacated for name in moved)


def _ends(link: Record) -> object:
    ends = link["source"], link["target"]
    return ends if link["direction"] == "directed" else frozenset(ends)


def _facing(link: Record, other: Record | None) -> Record:
    """Return the link the same way round as the other."""
    if not other or link["direction"] == "directed" or link["source"] != other["target"]:
        return link
    return gathered(turned(spread(link))) if link["target"] == other["source"] else link


def _unlikeness(new: Record, old: Record) -> tuple[int, int, int, float]:
    """Ports count most, then fields such as SRLGs, and figures least."""
    one, other = spread(_facing(new, old)), spread(old)
    ports = sum(1 if one[k] != other[k] else -2 for k in _PORTS if k in one and k in other)
    differing = [key for key in one.keys() & other.keys() if one[key] != other[key] and key != "id"]
    differing += one.keys() ^ other.keys()
    amounts = sum(key.startswith(_AMOUNTS) for key in differing)
    apart = abs((one.get("capacity") or 0) - (other.get("capacity") or 0))
    return ports, len(differing) - amounts, amounts, apart


def _after_equals(
    olds: Sequence[Record], news: Sequence[Record], names: dict[str, str]
) -> tuple[list[Record], list[Record]]:
    """Pair the links of a large bundle that did not change, and return the others."""

    def content(link: Record) -> str:
        return repr(sorted((link | {"id": ""}).items()))

    waiting = defaultdict[str, list[Record]](list)
    for old in reversed(olds):
        waiting[content(old)].append(old)
    for new in news:
        if equal := waiting[content(new)]:
            names[new["id"]] = equal.pop()["id"]
    return [k for rest in waiting.values() for k in rest], [k for k in news if k["id"] not in names]


def _rename(read: Combination, names: Mapping[str, str], known: Mapping[str, Record]) -> None:
    def renamed(links: Sequence[str]) -> tuple[str, ...]:
        return tuple(names.get(link, link) for link in links)

    links = {
        (name := names[own]): _facing(link if own == name else link | {"id": name}, known.get(name))
        for own, link in read.parts.links.items()
    }
    tunnels = {
        name: tunnel | ({"links": list(renamed(tunnel["links"]))} if "links" in tunnel else {})
        for name, tunnel in read.parts.tunnels.items()
    }
    read.parts = read.parts._replace(links=links, tunnels=tunnels)
    read.origins = {names[name]: origin for name, origin in read.origins.items()}
    if (demands := read.demands) and demands.gives("paths", "avoid").any():
        paths = {row: tuple(map(renamed, each)) for row, each in demands.given("paths").items()}
        avoid = {
            row: replace(a, links=renamed(a.links)) for row, a in demands.given("avoid").items()
        }
        read.demands = replace(demands, rare={**demands.rare, "paths": paths, "avoid": avoid})
