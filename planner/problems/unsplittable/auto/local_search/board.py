"""A routing under local search, as Python sees it."""

import itertools

import numpy as np

from planner.engine.arrays import Floats, Ints, starts_of
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.engine.rules import PathRules, PathSearch, Route, open_arcs
from planner.engine.shortest import new_workspace
from planner.model.demands import Avoid
from planner.problems.unsplittable.auto.local_search import moves
from planner.problems.unsplittable.auto.local_search.routes import Scratch
from planner.problems.unsplittable.auto.local_search.state import (
    Layout,
    Roads,
    Terms,
    Traffic,
    place_all,
)

_MOST_SLOTS = 2_000_000
_MOST_REMEMBERED_TOLLS = 20_000_000
_ROUTES_ON_A_MENU = 60
_TRADES_A_STEP = 300
_RIVALS = 3
# A kernel call may look at about this many arcs, so that the clock is read often enough.
_ARCS_A_CALL = 4_000_000


def traffic_of(instance: Instance, known: PathSet, control: Control) -> Traffic:
    """Demands with `paths` or `via` get a menu: their `known` routes, and their shortest ones."""
    graph, demands = instance.graph, instance.demands
    policies: dict[Avoid | None, int] = {None: 0}
    policy = np.zeros(len(demands), np.int64)
    menus: dict[int, dict[Route, None]] = {}
    for index in np.flatnonzero(demands.has_policy).tolist():
        record = demands.records[index]
        policy[index] = policies.setdefault(record.avoid, len(policies))
        if record.paths or record.via:
            rules = PathRules.of(graph, demands, index)
            search = PathSearch(rules, np.ones(graph.arc_count), control, most_steps=5000)
            most = len(record.paths) or (0 if control.expired else _ROUTES_ON_A_MENU)
            menus[index] = dict.fromkeys(route for _, route in itertools.islice(search, most))
    for index, route, _ in known.take(np.flatnonzero(np.isin(known.demand, list(menus)))):
        menus[index][route] = None
    # An empty route stands in where none is known; it is never taken.
    listed = PathSet.of((d, route, 1.0) for d, menu in menus.items() for route in menu or [()])
    return Traffic(
        demands.source,
        demands.target,
        demands.size,
        demands.max_length * (1 + ROUNDING),
        demands.max_hops,
        policy,
        np.array([open_arcs(graph, avoid) for avoid in policies]),
        starts_of(np.bincount(listed.demand, minlength=len(demands))),
        listed.start,
        listed.arcs,
    )


class Board:
    """Starts from `paths`, at most one a demand; a tag "round" says in which of `rounds`."""

    def __init__(
        self,
        instance: Instance,
        traffic: Traffic,
        paths: PathSet,
        rng: np.random.Generator,
        rounds: int = 1,
    ) -> None:
        graph, count = instance.graph, len(traffic.size)
        nodes, bins = graph.node_count, rounds * len(graph.capacity)
        first_in, arc_in = graph.incoming
        self.demand_count = count
        self._traffic, self._rng, self._mean_size = traffic, rng, float(traffic.size.mean())
        self._roads = Roads(
            *(graph.first, graph.tail, graph.head, graph.resource, graph.cost, graph.length),
            *(first_in, arc_in, graph.tail[arc_in], len(graph.capacity), rounds),
        )
        width = min(nodes - 1, max(2 * int(paths.hops.max(initial=0)) + 8, _MOST_SLOTS // count))
        self._layout = Layout(
            hops=np.zeros(count, np.int64),
            round=np.zeros(count, np.int64),
            arcs=np.empty((count, width), np.int32),
            load=np.zeros(bins),
            first_user=np.full(bins, -1, np.int32),
            next_user=np.empty(count * width, np.int32),
            previous_user=np.empty(count * width, np.int32),
            spent=np.zeros(1),
        )
        remembered = max(1, min(nodes, _MOST_REMEMBERED_TOLLS // nodes))
        self._scratch = Scratch(
            space=new_workspace(nodes, graph.arc_count),
            weight=np.empty(graph.arc_count),
            toll_in=np.zeros(graph.arc_count),
            toll_to_go=np.empty((remembered, nodes)),
            heading=np.full(remembered, -1),
            found=np.empty(nodes, np.int64),
            random=rng.integers(2**62, size=1),
        )
        effort = graph.arc_count * min(rounds, 6) * (10 if instance.demands.restricted.any() else 1)
        self._searches_a_call = max(4, _ARCS_A_CALL // effort)
        in_round = paths.tags.get("round", np.zeros(len(paths), np.int64))
        place_all(
            self._roads, self._layout, traffic.size, paths.demand, in_round, paths.start, paths.arcs
        )

    @property
    def load(self) -> Floats:
        return self._layout.load

    @property
    def spent(self) -> float:
        return float(self._layout.spent[0])

    @property
    def left_out(self) -> float:
        return float(self._traffic.size[self._layout.hops == 0].sum())

    def paths(self) -> PathSet:
        layout = self._layout
        demand = np.flatnonzero(layout.hops)
        longest = layout.hops.max()
        arcs = layout.arcs[:, :longest][np.arange(longest) < layout.hops[:, None]]
        flow, start = self._traffic.size[demand], starts_of(layout.hops[demand])
        return PathSet(demand, flow, start, arcs.astype(np.int64), {"round": layout.round[demand]})

    def reroute(self, terms: Terms, control: Control, only_overflowing: bool = False) -> int:
        """Offer each demand its best path, roughly largest first; count the budget's refusals."""
        size = self._traffic.size
        order: Ints = np.argsort(-size * self._rng.uniform(0.3, 1, len(size)))
        refused = 0
        for begin in range(0, len(order), self._searches_a_call):
            if control.expired:
                break
            batch = order[begin : begin + self._searches_a_call]
            refused += moves.reroute(*self._arguments(terms), batch, only_overflowing)
        return refused

    def trade(
        self, terms: Terms, probe: Terms, tolerance: float, small_first: bool, control: Control
    ) -> None:
        rivals = _RIVALS if small_first else 0
        attempts = min(_TRADES_A_STEP, self.demand_count)
        while attempts > 0 and not control.expired:
            batch = min(attempts, self._searches_a_call // 4)
            moves.trade(*self._arguments(terms), probe, batch, tolerance, self._mean_size, rivals)
            attempts -= batch

    def _arguments(self, terms: Terms) -> tuple[Roads, Traffic, Layout, Terms, Scratch]:
        scratch, toll_in = self._scratch, terms.toll[self._roads.arc_in]
        if not np.array_equal(toll_in, scratch.toll_in):
            scratch.toll_in[:], scratch.heading[:] = toll_in, -1
        return self._roads, self._traffic, self._layout, terms, scratch
