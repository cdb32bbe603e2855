"""Where the traffic of one pair goes, as a graph without cycles; its paths may be countless."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from graphlib import TopologicalSorter
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, sum_by
from planner.engine.igp.forwarding import Forwarding
from planner.engine.igp.shortcuts import NONE, Shortcuts, mean_onward, next_hops
from planner.engine.igp.tunnels import Steered, Tunnels

Place = tuple[int, int]
"""(the leg of a tunnel that traffic is on, or _OUTSIDE any; its node)."""
_OUTSIDE = -1
_START: Place = (-2, NONE)


class Move(NamedTuple):
    """One of the equally likely ways on from a place. It may enter a `tunnel`."""

    to: Place
    arcs: tuple[int, ...] = ()
    tunnel: int = NONE


class Journey:
    """`moves` lists each place after all that it leads to. It is empty without a path."""

    def __init__(self, moves: dict[Place, list[Move]]) -> None:
        onward = {place: [move.to for move in own] for place, own in moves.items()}
        self.moves = {place: moves[place] for place in TopologicalSorter(onward).static_order()}

    @cached_property
    def path_count(self) -> int:
        count: dict[Place, int] = {}
        for place, moves in self.moves.items():
            count[place] = sum(count[move.to] for move in moves) or 1
        return count.get(_START, 0)

    def shares(self) -> tuple[dict[int, float], dict[int, float]]:
        """Return the share of the traffic on each arc and in each tunnel, from the source on."""
        arriving = defaultdict(float, {_START: 1.0})
        arcs, tunnels = defaultdict[int, float](float), defaultdict[int, float](float)
        for place, moves in reversed(self.moves.items()):
            for move in moves:
                share = arriving[place] / len(moves)
                arriving[move.to] += share
                tunnels[move.tunnel] += share
                for arc in move.arcs:
                    arcs[arc] += share
        tunnels.pop(NONE, None)
        return arcs, tunnels

    def extent(self, figure: Floats) -> tuple[float, float, float]:
        """Return the least, the mean and the greatest sum of an arcs' figure along a path."""
        found: dict[Place, tuple[float, float, float]] = {}
        for place, moves in self.moves.items():
            sums = [figure[list(move.arcs)].sum() + np.array(found[move.to]) for move in moves]
            least, mean, most = np.array(sums or [[0.0] * 3]).T
            found[place] = float(least.min()), float(mean.mean()), float(most.max())
        return found[_START]

    def largest(self, most: int, over: Flags | None = None) -> Iterator[tuple[float, list[Move]]]:
        """Yield the largest shares with their paths; only paths `over` one of these arcs."""
        # A path is (share, first move, the path from there on).
        free: dict[Place, list[Any]] = {}
        crossing: dict[Place, list[Any]] = {}

        def best(onward: list[tuple[Move, list[Any]]]) -> list[Any]:
            paths = [(path[0] / len(onward), move, path) for move, own in onward for path in own]
            return sorted(paths, key=itemgetter(0), reverse=True)[:most]

        for place, moves in self.moves.items():
            free[place] = best([(move, free[move.to]) for move in moves]) or [(1.0, None, None)]
            if over is not None:
                crosses = [any(over[arc] for arc in move.arcs) for move in moves]
                sides = zip(moves, crosses, strict=True)
                crossing[place] = best([(m, (free if c else crossing)[m.to]) for m, c in sides])
        for share, move, rest in (free if over is None else crossing).get(_START, ()):
            taken = []
            while move:
                taken.append(move)
                _, move, rest = rest
            yield share, taken


class Journeys:
    """Follows single pairs through a placed `igp` and its tunnels."""

    def __init__(self, igp: Forwarding, tunnels: Tunnels, steered: Steered) -> None:
        self._igp, self._tunnels, self._steered = igp, tunnels, steered
        self._plain = Shortcuts.none(len(igp.wiring.lan))
        self._used: dict[tuple[int, int], list[int]] = defaultdict(list)
        for at in np.flatnonzero(steered.used).tolist():
            self._used[int(tunnels.source[at]), int(tunnels.target[at])].append(at)
        self._hops: dict[tuple[int, int, bool], list[list[int]]] = {}

    def between(self, source: int, target: int) -> Journey:
        if self._igp.distances(np.array([source]), np.array([target]))[0] == np.inf:
            return Journey({})
        entered = list(map(self._into, self._used.get((source, target), ())))
        moves, waiting = {}, [_START]
        while waiting:
            if (place := waiting.pop()) not in moves:
                start = entered or [Move((_OUTSIDE, source))]
                moves[place] = start if place == _START else self._onward(place, target)
                waiting += [move.to for move in moves[place]]
        return Journey(moves)

    def mean(self, figure: Floats, sources: Ints, targets: Ints) -> Floats:
        """Return the mean sum of an arcs' figure along the paths of many pairs at once."""
        igp, tunnels, steered = self._igp, self._tunnels, self._steered
        count = len(steered.up)
        mean = mean_onward(igp.wiring, igp.tables, self._plain, figure, np.zeros(count))
        of_legs = mean[igp.columns(tunnels.leg_end), tunnels.leg_start]
        inside = sum_by(tunnels.leg_owner, of_legs, count)
        inside += sum_by(steered.owner, figure[steered.arc], count)
        if len(steered.shortcuts.tunnel):
            mean = mean_onward(igp.wiring, igp.tables, steered.shortcuts, figure, inside)
        for (source, target), own in self._used.items():
            mean[igp.columns(np.array(target)), source] = inside[own].mean()
        return mean[igp.columns(targets), sources]

    def _onward(self, place: Place, target: int) -> list[Move]:
        (leg, node), tunnels = place, self._tunnels
        end = target if leg == _OUTSIDE else int(tunnels.leg_end[leg])
        if node != end:
            return [
                Move((leg, after), (arc,) if port == NONE else (arc, port))
                if tunnel == NONE
                else self._into(tunnel)
                for after, arc, port, tunnel in self._next_hops(node, end, leg == _OUTSIDE)
            ]
        if leg == _OUTSIDE:
            return []
        goes_on = (
            leg + 1 < len(tunnels.leg_owner)
            and tunnels.leg_owner[leg + 1] == tunnels.leg_owner[leg]
        )
        return [Move((leg + 1 if goes_on else _OUTSIDE, node))]

    def _into(self, tunnel: int) -> Move:
        tunnels, steered = self._tunnels, self._steered
        if tunnels.records[tunnel].kind == "waypoints":
            leg = int(np.searchsorted(tunnels.leg_owner, tunnel))
            return Move((leg, int(tunnels.source[tunnel])), (), tunnel)
        arcs = steered.arc[steered.owner == tunnel].tolist()
        return Move((_OUTSIDE, int(tunnels.target[tunnel])), tuple(arcs), tunnel)

    def _next_hops(self, node: int, end: int, may_take_shortcuts: bool) -> list[list[int]]:
        if (key := (node, end, may_take_shortcuts)) not in self._hops:
            igp, column = self._igp, int(self._igp.columns(np.array(end)))
            shortcuts = self._steered.shortcuts if may_take_shortcuts else self._plain
            self._hops[key] = next_hops(igp.wiring, igp.tables, shortcuts, node, column).tolist()
        return self._hops[key]
