"""The checker's own placing of traffic that routers may send into IGP shortcuts."""

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints, starts_of
from planner.verify.basics import require
from planner.verify.topology import Topology

_TIE = 1e-12


def place_with_shortcuts(
    topology: Topology, usable: Flags, ends: Ints, far: Floats, sent: Floats, shortcuts: Ints
) -> tuple[Floats, Floats]:
    """Return the flow on each step, and that in each shortcut, a row of (source, target).

    `far` and `sent` have a row for each of `ends`: each node's distance and traffic to it.
    """
    first, steps = topology.by_node(usable)
    hops = [(step, step) for step in steps.tolist()]
    for step in steps[(topology.lan & topology.transit)[topology.end[steps]]].tolist():
        lan = topology.end[step]
        hops += [(step, port) for port in steps[first[lan] : first[lan + 1]].tolist()]
    step, last = np.array(sorted(hops, key=lambda hop: topology.start[hop[0]])).reshape(-1, 2).T
    nodes, order = len(topology.transit), np.argsort(shortcuts[:, 0], kind="stable")
    graph = (
        starts_of(np.bincount(topology.start[step], minlength=nodes)),
        topology.end[last],
        topology.metric[step],
        topology.transit & ~topology.lan,
        topology.lan,
    )
    tunnels = starts_of(np.bincount(shortcuts[:, 0], minlength=nodes)), shortcuts[order, 1]
    by_hop, carried = np.zeros(len(step)), np.zeros(len(order))
    require(_follow(graph, tunnels, ends, far, sent, by_hop, carried), "some traffic is lost")
    flows = np.zeros(len(usable))
    np.add.at(flows, step, by_hop)
    np.add.at(flows, last, by_hop * (last != step))
    return flows, carried[np.argsort(order)]


@kernel
def _follow(
    graph: tuple[Ints, Ints, Floats, Flags, Flags],
    tunnels: tuple[Ints, Ints],
    ends: Ints,
    far: Floats,
    sent: Floats,
    by_hop: Floats,
    carried: Floats,
) -> bool:
    (first, to, metric, passes, lan), (own, tail) = graph, tunnels
    leads_on, arrives = np.zeros(len(to), np.bool_), True
    # Each holds the number of the last router's turn for which it was true.
    is_tail, reached, clear = np.zeros((3, len(lan)), np.int64)
    turn = 0
    for row, target in enumerate(ends):
        here, held = far[row], sent[row].copy()
        for node in range(len(lan)):
            for hop in range(first[node], first[node + 1]):
                there = here[to[hop]]
                shortest = there + metric[hop] <= here[node] * (1 + _TIE) < np.inf
                is_open = (to[hop] == target or passes[to[hop]]) and node != target
                leads_on[hop] = shortest and is_open and (there < here[node] or lan[node])
        order = np.argsort(np.where(lan & (np.arange(len(lan)) != target), -np.inf, -here))
        for place, node in enumerate(order):
            if node == target or not held[node] or here[node] == np.inf:
                continue
            turn += 1
            is_tail[tail[own[node] : own[node + 1]]] = turn
            has_tunnels, reached[node], clear[target] = own[node] < own[node + 1], turn, turn
            onward = order[place : len(order) if has_tunnels else 0]
            for each in onward:
                for hop in range(first[each], first[each + 1] if reached[each] == turn else 0):
                    if leads_on[hop]:
                        reached[to[hop]] = turn
            for each in onward[::-1]:
                for hop in range(first[each], first[each + 1] if reached[each] == turn else 0):
                    if leads_on[hop] and clear[to[hop]] == turn != is_tail[to[hop]]:
                        clear[each] = turn
            plain = [
                hop
                for hop in range(first[node], first[node + 1])
                if leads_on[hop] and (not has_tunnels or clear[to[hop]] == turn != is_tail[to[hop]])
            ]
            taken = [
                at
                for at in range(own[node], own[node + 1])
                if reached[tail[at]] == turn == clear[tail[at]]
            ]
            arrives &= len(plain) + len(taken) > 0
            share = held[node] / max(len(plain) + len(taken), 1)
            for hop in plain:
                by_hop[hop] += share
                held[to[hop]] += share
            for at in taken:
                carried[at] += share
                held[tail[at]] += share
    return arrives
