"""A network in which each link is one unit: it carries one route, and fails as a whole."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from planner.engine.arrays import Flags, Floats, Ints, kernel, starts_of
from planner.engine.shortest import distances_from, heap_drop_top, heap_push


class Steps(NamedTuple):
    """Both ways along every link; those that leave node v are first[v] .. first[v + 1] - 1."""

    first: Ints
    start: Ints
    end: Ints
    link: Ints
    sign: Ints  # 1 from the link's tail to its head, else -1
    room: Ints  # 0 against a directed link, where a step can only take a route back
    transit: Flags  # for each node


class Routes(NamedTuple):
    """Disjoint routes of least total weight, and the node heights that prove it.

    Heights run from 0 at the source to the weight that one more route would add. Only a link of
    the routes climbs by more than its weight, and none of them descends.
    """

    number: int
    links: Flags
    height: Floats


@dataclass(frozen=True, eq=False)
class LinkGraph:
    """Links by their ends. A set of nodes or links is an array of flags."""

    transit: Flags  # the nodes that a route may pass; at the others it can only start or end
    tail: Ints
    head: Ints
    two_way: Flags

    @property
    def node_count(self) -> int:
        return len(self.transit)

    @property
    def link_count(self) -> int:
        return len(self.tail)

    @cached_property
    def steps(self) -> Steps:
        start, end = np.r_[self.tail, self.head], np.r_[self.head, self.tail]
        ones = np.ones(self.link_count, np.int64)
        link = np.tile(np.arange(self.link_count), 2)
        order = np.argsort(start, kind="stable")
        columns = (start, end, link, np.r_[ones, -ones], np.r_[ones, self.two_way])
        first = starts_of(np.bincount(start, minlength=self.node_count))
        start, end, link, sign, room = (column[order] for column in columns)
        return Steps(first, start, end, link, sign, room, self.transit)

    def take(self, links: Flags) -> "LinkGraph":
        return LinkGraph(self.transit, self.tail[links], self.head[links], self.two_way[links])

    def within(self, nodes: Flags) -> Flags:
        return nodes[self.tail] & nodes[self.head]

    def touching(self, nodes: Flags) -> Flags:
        return nodes[self.tail] | nodes[self.head]

    def leaving(self, nodes: Flags, links: Ints | slice = slice(None)) -> Flags:
        """Return which of the links lead out of a set of nodes, or out of each row of sets."""
        tail_in, head_in = nodes[..., self.tail[links]], nodes[..., self.head[links]]
        return (tail_in != head_in) & (tail_in | self.two_way[links])

    def exits(self, sides: Flags, pairs: Ints, links: Ints | slice = slice(None)) -> Flags:
        """Return, for each pair, which of the links a route could take out of its side."""
        leaving = self.leaving(sides, links)
        if self.transit.all():
            return leaving
        outer = np.where(sides[:, self.tail[links]], self.head[links], self.tail[links])
        return leaving & (self.transit[outer] | (outer == pairs[:, 1:]))

    def ends(self, links: Flags) -> Flags:
        nodes = np.zeros(self.node_count, np.bool_)
        nodes[self.tail[links]] = nodes[self.head[links]] = True
        return nodes

    def components(self, links: Flags) -> Ints:
        """Label each node with its connected part, whatever the links' directions."""
        places = (self.tail[links], self.head[links])
        matrix = csr_array((np.ones(links.sum()), places), (self.node_count, self.node_count))
        return csgraph.connected_components(matrix, directed=False)[1]

    def distances(self, weight: Floats, source: int) -> Floats:
        """A link of infinite weight is absent, and every node may be passed."""
        steps = self.steps
        by_step = np.where(steps.room, weight[steps.link], np.inf)
        return distances_from(steps.first, steps.end, by_step, source)

    def count_routes(self, links: Flags, pairs: Ints, most: int) -> tuple[Ints, Flags]:
        """Count each pair's disjoint routes, up to `most`.

        Where they are fewer, also return the source's side of a cut with that many `exits`.
        """
        return _count_routes(self.steps, links, pairs, most, False)

    def separate(self, links: Flags, pairs: Ints, h: int) -> tuple[Ints, Flags]:
        """Find, for each pair, some cut with fewer than h links: its size and the source's side.

        The answer stops short at the first pair that has none.
        """
        return _count_routes(self.steps, links, pairs, h, True)

    def lightest_routes(self, weight: Floats, source: int, target: int, most: int) -> Routes:
        """Add routes, up to `most`, while each adds less than 1 to their total weight."""
        number, flow, height = _lightest_routes(self.steps, weight, source, target, most)
        return Routes(number, flow != 0, height)


@kernel
def _add_route(steps: Steps, flow: Ints, parent: Ints, source: int, node: int) -> None:
    while node != source:
        step = parent[node]
        flow[steps.link[step]] += steps.sign[step]
        node = steps.start[step]


@kernel
def _count_routes(
    steps: Steps, links: Flags, pairs: Ints, most: int, any_cut: bool
) -> tuple[Ints, Flags]:
    first, _, end, link, sign, room, transit = steps
    node_count = len(first) - 1
    routes, sides = np.zeros(len(pairs), np.int64), np.empty((len(pairs), node_count), np.bool_)
    flow, seen = np.empty(len(links), np.int64), np.zeros(node_count, np.bool_)
    parent, queue = np.empty(node_count, np.int64), np.empty(node_count, np.int64)
    found = searched_for = 0
    for pair in range(len(pairs)):
        source, target = pairs[pair, 0], pairs[pair, 1]
        counted = transit[target] or target == searched_for
        if not (any_cut and counted and seen[source] and not seen[target]):  # else that cut serves
            flow[:], found, searched_for = 0, 0, target
            while found < most:
                seen[:] = False
                seen[source], queue[0], done, waiting = True, source, 0, 1
                while done < waiting and not seen[target]:
                    for step in range(first[queue[done]], first[queue[done] + 1]):
                        node, used = end[step], link[step]
                        free = links[used] and flow[used] * sign[step] < room[step]
                        if free and not seen[node] and (transit[node] or node == target):
                            seen[node], parent[node], queue[waiting] = True, step, node
                            waiting += 1
                    done += 1
                if not seen[target]:
                    break
                _add_route(steps, flow, parent, source, target)
                found += 1
        if any_cut and found == most:
            return routes[:pair], sides[:pair]
        routes[pair] = found
        for node in range(node_count):
            sides[pair, node] = seen[node]
    return routes, sides


@kernel
def _lightest_routes(
    steps: Steps, weight: Floats, source: int, target: int, most: int
) -> tuple[int, Ints, Floats]:
    """Successive shortest paths, by Dijkstra's algorithm on weights reduced by the heights."""
    first, _, end, link, sign, room, transit = steps
    node_count = len(first) - 1
    flow, height = np.zeros(len(weight), np.int64), np.zeros(node_count)
    distance, parent = np.empty(node_count), np.empty(node_count, np.int64)
    keys, items = np.empty(len(end) + 1), np.empty(len(end) + 1, np.int64)
    number = 0
    while True:
        headroom = 1.0 - height[target]
        distance[:] = headroom
        distance[source], keys[0], items[0], size = 0.0, 0.0, source, 1
        while size and keys[0] < distance[target]:
            key, node = keys[0], items[0]
            heap_drop_top(keys, items, size)
            size -= 1
            if key > distance[node]:
                continue
            for step in range(first[node], first[node + 1]):
                along = flow[link[step]] * sign[step]
                cost = -weight[link[step]] if along < 0 else weight[link[step]]
                reached = key + max(0.0, cost + height[node] - height[end[step]])
                free = along < room[step] and (transit[end[step]] or end[step] == target)
                if free and reached < distance[end[step]]:
                    distance[end[step]], parent[end[step]] = reached, step
                    heap_push(keys, items, size, reached, end[step])
                    size += 1
        for node in range(node_count):
            height[node] += min(distance[node], distance[target])
        if number == most or distance[target] >= headroom:
            return number, flow, height
        _add_route(steps, flow, parent, source, target)
        number += 1
