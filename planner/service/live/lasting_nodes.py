"""Giving a renamed router or LAN the id that its traffic and its edits know it by."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

from planner.model.columns import encoded
from planner.model.wording import listed
from planner.sources.combining import Combination
from planner.sources.matching import ENDS
from planner.sources.parts import Parts, Record

_LASTING = ("router_id", "system_id", "loopback")


def keep_node_ids(read: Combination, known: Parts) -> None:
    """Routers come first, as a LAN is known by the routers on it."""
    for of_lans in (False, True):
        if known.nodes.keys() <= read.parts.nodes.keys():
            return
        old, new = (
            _by_mark(parts, other, of_lans)
            for parts, other in ((known, read.parts), (read.parts, known))
        )
        pairs = {(new[mark], old[mark]) for mark in new.keys() & old.keys()}
        uses = Counter(name for pair in pairs for name in pair)
        names = {now: was for now, was in sorted(pairs) if uses[now] == uses[was] == 1}
        if names:
            _rename(read, names)
        if names and not of_lans:
            which = listed(f"{now!r} is {was!r}" for now, was in names.items())
            read.warnings.append(f"routers keep their earlier ids: {which}")


def _by_mark(parts: Parts, other: Parts, of_lans: bool) -> dict[Hashable, str]:
    """Return the nodes that `other` lacks, by each mark that just one of them has."""
    neighbours = defaultdict[str, set[str]](set)
    for link in parts.links.values() if of_lans else ():
        neighbours[link["source"]].add(link["target"])
        neighbours[link["target"]].add(link["source"])

    def marks(node: Record) -> Iterator[Hashable]:
        if of_lans:
            yield frozenset(neighbours[node["id"]])
        else:
            yield from (str(node[key]).casefold() for key in ("id", *_LASTING) if key in node)

    having = defaultdict[Hashable, set[str]](set)
    for name, node in parts.nodes.items():
        if name not in other.nodes and (node.get("lan") is True) == of_lans:
            for mark in marks(node):
                having[mark].add(name)
    return {mark: names.pop() for mark, names in having.items() if len(names) == 1}


def _rename(read: Combination, names: Mapping[str, str]) -> None:
    def renamed(nodes: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(names.get(node, node) for node in nodes)

    def moved(record: Record) -> Record:
        stops = {"waypoints": list(renamed(record["waypoints"]))} if "waypoints" in record else {}
        return record | {end: names.get(record[end], record[end]) for end in ENDS} | stops

    nodes = {}
    for name, node in read.parts.nodes.items():
        if name in names:
            is_named = not node.get("lan") and name not in map(node.get, _LASTING)
            node = ({"hostname": name} if is_named else {}) | node | {"id": names[name]}
        nodes[node["id"]] = node
    links, tunnels = ({k: moved(v) for k, v in part.items()} for part in read.parts[1:3])
    read.parts = Parts(nodes, links, tunnels, read.parts.attributes)
    if demands := read.demands:
        via = {row: renamed(stops) for row, stops in demands.given("via").items()}
        avoid = {r: replace(a, nodes=renamed(a.nodes)) for r, a in demands.given("avoid").items()}
        node_ids, number = encoded(renamed(tuple(demands.node_ids)))  # both names may occur
        source, target = number[demands.source], number[demands.target]
        rare = {**demands.rare, "via": via, "avoid": avoid}
        read.demands = replace(demands, node_ids=node_ids, source=source, target=target, rare=rare)
