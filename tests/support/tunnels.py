"""Networks with tunnels of every kind, and what routers do with them, by listing every path."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from planner import Tunnel
from tests.support.routers import drawn_circuits


def drawn_tunnels(seed, kinds=("waypoints", "strict", "rsvp", "rsvp"), count=14):
    network, rng = drawn_circuits(seed), random.Random(seed)
    routers = [node.id for node in network.nodes if not node.lan]
    pairs = [(d.source, d.target) for d in network.demands[:7]]
    pairs += [rng.sample(routers, 2) for _ in range(4)]
    whole, tunnels = Listing(network, everything=True), []
    for number in range(count):
        ends, kind = rng.choice(pairs), rng.choice(kinds)
        fields = {"metric": rng.choice([None, None, None, 2, 3])}
        if kind == "rsvp":
            fields["bandwidth"] = rng.choice([None, None, 0, 2.5, 6])
        elif kind == "strict" and (paths := whole.paths(*ends)):
            fields["links"] = [way.link.id for way in rng.choice(paths)]
        else:
            fields["waypoints"] = rng.sample(routers, rng.randint(0, 2))
        tunnels.append(Tunnel(f"t{number}", *ends, **fields))
    return replace(
        network,
        nodes=[replace(node, shortcuts=rng.random() < 0.6) for node in network.nodes],
        links=[replace(k, reservable=rng.choice([1, 1, 1, 0.5, 0])) for k in network.links],
        tunnels=tunnels,
    )


class Way(NamedTuple):
    start: str
    end: str
    metric: Fraction
    capacity: float
    key: tuple[int, int]
    link: object


class Listing:
    """With `everything`, paths also take links that are down and pass no-transit nodes."""

    def __init__(self, network, everything=False):
        self.network, self.everything = network, everything
        self.nodes = {node.id: node for node in network.nodes}
        self.loads, self.ways, self.carried = {}, defaultdict(list), Counter()
        self.paths = cache(lambda source, target: list(self._paths((source,), target)))
        for number, k in enumerate(network.links):
            forward = (k.source, k.target, k.metric, k.capacity, 0)
            back = (k.target, k.source, k.backward("metric"), k.backward("capacity"))
            both = [forward, (*back, int(k.direction == "duplex"))]
            for start, end, metric, capacity, side in both[: 1 + (k.direction != "directed")]:
                self.loads[number, side] = 0
                if everything or (k.in_service and capacity != 0):
                    metric = 0 if self.nodes[start].lan else Fraction(str(metric))
                    way = Way(start, end, metric, capacity or 1e99, (number, side), k)
                    self.ways[start].append(way)

    def _paths(self, seen, target):
        if seen[-1] == target:
            yield ()
        elif len(seen) == 1 or self.everything or not self.nodes[seen[-1]].no_transit:
            for way in self.ways[seen[-1]]:
                if way.end not in seen:
                    yield from ((way, *on) for on in self._paths((*seen, way.end), target))

    def place(self):
        """Return the load of each capacity; `taken` then has the tunnels that are up."""
        traffic, pairs = Counter(), defaultdict(list)
        for demand in self.network.demands:
            traffic[demand.source, demand.target] += demand.size
        for tunnel in self.network.tunnels:
            pairs[tunnel.source, tunnel.target].append(tunnel)
        self.taken, self.reserved, self.used = {}, {}, {}
        for pair, own in pairs.items():
            for tunnel in own:
                self._bring_up(tunnel, traffic[pair] / len(own))
            up = [tunnel for tunnel in own if tunnel.id in self.taken]
            for tunnel in up if len(up) < len(own) else ():
                if tunnel.bandwidth is None:
                    self._bring_up(tunnel, traffic[pair] / len(up))
            igp = min(map(_metric, self.paths(*pair)), default=0)
            metrics = {t.id: igp if t.metric is None else t.metric for t in up}
            self.used[pair] = [t for t in up if metrics[t.id] == min(metrics.values())]
        for pair, size in traffic.items():
            for tunnel in self.used.get(pair, ()):
                self._enter(tunnel, size / len(self.used[pair]))
            if not self.used.get(pair):
                self._send(*pair, size, self.used)
        return list(self.loads.values())

    def _bring_up(self, tunnel, share):
        paths = self.paths(tunnel.source, tunnel.target)
        if tunnel.waypoints is not None:
            barred = any(self.nodes[name].no_transit for name in tunnel.waypoints)
            paths = [()] * (not barred and all(self.paths(*leg) for leg in pairwise(tunnel.stops)))
        elif tunnel.links is not None:
            paths = [path for path in paths if tuple(w.link.id for w in path) == tunnel.links]
        else:
            wanted, held = share if tunnel.bandwidth is None else tunnel.bandwidth, Counter()
            for other in self.reserved.keys() - {tunnel.id}:
                held.update({way.key: self.reserved[other] for way in self.taken[other]})

            def fits(way):
                return 0 < way.capacity * way.link.reservable >= held[way.key] + wanted - 1e-9

            if paths := [path for path in paths if all(map(fits, path))]:
                self.reserved[tunnel.id] = wanted
        if paths:
            self.taken[tunnel.id] = min(
                paths, key=lambda p: (_metric(p), len(p), [w.key for w in p])
            )

    def _enter(self, tunnel, size):
        self.carried[tunnel.id] += size
        for way in self.taken[tunnel.id]:
            self.loads[way.key] += size
        for leg in pairwise(tunnel.stops) if tunnel.waypoints is not None else ():
            self._send(*leg, size, {})

    def _send(self, node, target, size, tunnels):
        paths, hops = self.paths(node, target) if node != target else [], {}
        here, least = self.nodes[node], min(map(_metric, paths), default=0)
        for path in (path for path in paths if _metric(path) == least):
            routers = [way.end for way in path if not self.nodes[way.end].lan]
            tails = [end for end in routers if tunnels.get((node, end))]
            if tails and here.shortcuts and not here.lan:
                hops |= {tunnel.id: tunnel for tunnel in tunnels[node, tails[-1]]}
            else:
                first = path[: 1 + self.nodes[path[0].end].lan]
                hops[tuple(way.key for way in first)] = first[-1].end
        for keys, after in hops.items():
            if isinstance(after, Tunnel):
                self._enter(after, size / len(hops))
                after = after.target
            else:
                for key in keys:
                    self.loads[key] += size / len(hops)
            self._send(after, target, size / len(hops), tunnels)


def _metric(path):
    return sum(way.metric for way in path)
