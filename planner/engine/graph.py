"""A topology as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, starts_of, sum_by
from planner.engine.shortest import distances_from
from planner.model.network import Link, Network

ROUNDING = 1e-8
"""A load this share above a limit still fits it: 0.1 + 0.2 fits 0.3."""


@dataclass(frozen=True, eq=False)
class ArcGraph:
    """An arc is one way along a link. A resource is one capacity, which its arcs share.

    A duplex link has two arcs and two resources, a shared link two arcs and one resource, a
    directed link one of each. The arcs out of node v are first[v] .. first[v + 1] - 1.

    A `no_transit` node stands here twice under one id: at its own position, which arcs only leave,
    and at its `arrival`, which they only enter. So no path can pass through it.
    """

    node_ids: Sequence[str]
    links: Sequence[Link]
    first: Ints
    arrival: Ints  # for each of the network's nodes, where traffic to it ends
    lan: Flags  # for each node
    # For each arc:
    tail: Ints
    head: Ints
    link: Ints
    twin: Ints  # the same link's opposite arc, or -1; at a no_transit node it does not lead back
    resource: Ints
    cost: Floats
    length: Floats
    metric: Floats
    # For each resource:
    capacity: Floats  # inf is unlimited; 0 carries nothing
    resource_arc: Ints  # for a shared link, the arc from its source to its target

    @classmethod
    def of(cls, network: Network) -> "ArcGraph":
        node_ids = [node.id for node in network.nodes]
        index = {name: position for position, name in enumerate(node_ids)}
        stubs = np.flatnonzero([node.no_transit for node in network.nodes])
        arrival = np.arange(len(node_ids))
        arrival[stubs] = len(node_ids) + np.arange(len(stubs))
        node_ids += [node_ids[stub] for stub in stubs]
        lan = np.array([node.lan for node in network.nodes], np.bool_)
        links = network.links
        source = np.array([index[link.source] for link in links], np.int64)
        target = np.array([index[link.target] for link in links], np.int64)
        duplex = np.array([link.direction == "duplex" for link in links], np.bool_)
        two_way = np.flatnonzero([link.direction != "directed" for link in links])
        own_resource = starts_of(1 + duplex.astype(np.int64))

        # Forward arcs first, then backward ones; `order` sorts them by tail.
        tail = np.concatenate([source, target[two_way]])
        order = np.argsort(tail, kind="stable")
        position = np.argsort(order)
        forward, backward = position[: len(links)], position[len(links) :]
        link = np.concatenate([np.arange(len(links)), two_way])[order]
        twin = np.full(len(order), -1, np.int64)
        twin[forward[two_way]], twin[backward] = backward, forward[two_way]
        resource = own_resource[link]
        resource[backward] += duplex[two_way]
        resource_arc = np.empty(own_resource[-1], np.int64)
        resource_arc[resource[backward]] = backward
        resource_arc[resource[forward]] = forward

        def by_arc(figure: str) -> Floats:
            values = np.array([getattr(each, figure) for each in links], np.float64)[link]
            values[backward] = np.array(
                [links[at].backward(figure) for at in two_way.tolist()], np.float64
            )
            return np.where(np.isnan(values), np.inf, values)

        in_service = np.array([each.in_service for each in links], np.bool_)
        capacity = np.where(in_service[link], by_arc("capacity"), 0.0)
        return cls(
            node_ids=node_ids,
            links=links,
            first=starts_of(np.bincount(tail, minlength=len(node_ids))),
            arrival=arrival,
            lan=np.concatenate([lan, lan[stubs]]),
            tail=tail[order],
            head=arrival[np.concatenate([target, source[two_way]])[order]],
            link=link,
            twin=twin,
            resource=resource,
            cost=by_arc("cost"),
            length=by_arc("length"),
            metric=np.where(lan[tail[order]], 0.0, by_arc("metric")),
            capacity=capacity[resource_arc],
            resource_arc=resource_arc,
        )

    @property
    def node_count(self) -> int:
        return len(self.node_ids)

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    @cached_property
    def node_index(self) -> dict[str, int]:
        """Each node's own position; traffic to it ends at the `arrival` of that."""
        return {name: at for at, name in enumerate(self.node_ids[: len(self.arrival)])}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {link.id: position for position, link in enumerate(self.links)}

    @cached_property
    def resource_link(self) -> Ints:
        return self.link[self.resource_arc]

    @cached_property
    def arc_capacity(self) -> Floats:
        return self.capacity[self.resource]

    @cached_property
    def usable(self) -> Flags:
        """Which arcs can carry flow."""
        return self.arc_capacity > 0

    @cached_property
    def incoming(self) -> tuple[Ints, Ints]:
        """(first, arcs): the arcs into node v are arcs[first[v] : first[v + 1]]."""
        first = starts_of(np.bincount(self.head, minlength=self.node_count))
        return first, np.argsort(self.head, kind="stable")

    def with_capacity(self, capacity: Floats) -> "ArcGraph":
        return replace(self, capacity=capacity)

    def without(self, failed_links: Ints) -> "ArcGraph":
        """Mask links by taking their capacity away; every index stays as it is."""
        failed = np.isin(self.resource_link, failed_links)
        return self.with_capacity(np.where(failed, 0.0, self.capacity))

    def distances_to(self, target: int, weights: Floats) -> Floats:
        """Return each node's distance to `target`; an arc of infinite weight is absent."""
        first, arcs = self.incoming
        return distances_from(first, self.tail[arcs], weights[arcs], target)

    def masked(self, weights: Floats) -> Floats:
        """Return `weights` with the arcs that can carry nothing made absent."""
        return np.where(self.usable, weights, np.inf)

    def loads(self, arc_flow: Floats) -> Floats:
        """Return the load of each resource."""
        return sum_by(self.resource, arc_flow, len(self.capacity))


def utilisation(loads: Floats, capacity: Floats) -> Floats:
    """Return load ÷ capacity; without load it is 0, also where there is no capacity."""
    with np.errstate(divide="ignore"):
        return np.divide(loads, capacity, out=np.zeros(loads.shape), where=loads > 0)


def congestion(loads: Floats, capacity: Floats) -> float:
    return float(utilisation(loads, capacity).max(initial=0.0))


def overload(loads: Floats, capacity: Floats) -> float:
    """Return the sum of load above capacity, leaving out what is only rounding."""
    return float((loads - capacity)[loads > capacity * (1 + ROUNDING)].sum())
