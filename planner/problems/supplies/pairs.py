"""From supplies to demands between pairs of nodes."""

import math

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.columns import amended, as_names
from planner.model.demands import DemandTable
from planner.model.errors import InputError
from planner.model.messages import option
from planner.model.network import Network
from planner.model.wording import shown

_ROUNDING = 1e-9


def has_supplies(network: Network) -> bool:
    return any(node.supply for node in network.nodes)


def supplies_of(network: Network) -> Floats:
    return np.array([node.supply for node in network.nodes], np.float64)


def unused_name(network: Network) -> str:
    """Return a name that is longer than that of any node or link."""
    names = [node.id for node in network.nodes] + [link.id for link in network.links]
    return "*" * (1 + max(map(len, names)))


def with_settled_pairs(network: Network, objective: str) -> Network | None:
    """Return the network with demands for its supplies, unless who serves whom is a choice."""
    supply = supplies_of(network)
    senders, receivers = np.flatnonzero(supply > 0), np.flatnonzero(supply < 0)
    sent, received = math.fsum(supply[senders]), math.fsum(-supply[receivers])
    balanced = math.isclose(sent, received, rel_tol=_ROUNDING)
    totals = f"the nodes send {shown(sent)} and receive {shown(received)}"
    if not (sent and received):
        raise InputError(f"{totals}: a positive supply sends, and a negative one receives")
    if not balanced and objective != "throughput":
        raise InputError(
            f"{totals}: supplies must sum to 0, "
            f"except under {option('objective', 'throughput')}, which carries what it can"
        )
    if len(senders) == 1 and (balanced or sent > received):
        return _with_pairs(network, senders.repeat(len(receivers)), receivers, -supply[receivers])
    if len(receivers) == 1 and (balanced or sent < received):
        return _with_pairs(network, senders, receivers.repeat(len(senders)), supply[senders])
    return None


def by_pairs(instance: Instance, paths: PathSet) -> tuple[Instance, PathSet]:
    """Make a demand of each pair that these paths join. Their `demand` is the receiver."""
    count = len(instance.network.nodes)
    senders = instance.graph.tail[paths.arcs[paths.start[:-1]]]
    pairs, pair = np.unique(senders * count + paths.demand, return_inverse=True)
    paths = paths.with_demand(pair)
    network = _with_pairs(instance.network, *np.divmod(pairs, count), paths.carried(len(pairs)))
    return Instance.of(network), paths


def _with_pairs(network: Network, source: Ints, target: Ints, size: Floats) -> Network:
    """Return the network with these demands, each named by its ends."""
    nodes, ids = network.demand_table.node_ids, dict[str, None]()
    for name in map("{}-{}".format, nodes[source], nodes[target]):
        while name in ids:  # a-b to c, and a to b-c
            name += "-2"
        ids[name] = None
    table = DemandTable(as_names(ids), nodes, source, target, size, np.zeros(len(size), np.bool_))
    return amended(network, demands=table)
