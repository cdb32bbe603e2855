"""What changes on each router, in no vendor's words. Every name in it is safe to write."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import IPv4Interface
from typing import Any

from planner.formats.configuration.site import LARGEST_LABEL, WORD, Site
from planner.model.changes import Change, apply_changes, parse_changes
from planner.model.errors import Refused
from planner.model.messages import option
from planner.model.network import Link, Network, Node
from planner.model.wording import listed

_NULL_ENDPOINT = "0.0.0.0"  # the color alone then steers (RFC 9256, section 8.8.1)


@dataclass(frozen=True)
class Policy:
    name: str
    color: int
    endpoint: str
    labels: Sequence[int]


@dataclass
class Router:
    """Metrics are by interface. An old one of None was never given, and is the router's default."""

    metrics: dict[str, int] = field(default_factory=dict)
    old_metrics: dict[str, int | None] = field(default_factory=dict)
    policies: list[Policy] = field(default_factory=list)


class Routers:
    """Raises Refused, naming all that is missing or cannot be written."""

    def __init__(self, network: Network, changes: Sequence[Change], site: Site) -> None:
        self.changed: dict[str, Router] = defaultdict(Router)
        self._site = site
        self._nodes = {node.id: node for node in network.nodes}
        self._faults: list[str] = []
        self._without_address: dict[str, None] = {}
        self._after = after = apply_changes(network, parse_changes(changes))
        self._ports: dict[tuple[str, str | None], list[str]] = defaultdict(list)
        self._sids: dict[int | None, list[str]] = defaultdict(list)
        for node in network.nodes:
            self._sids[node.sid].append(node.id)
        for link in network.links:
            for router, interface, _ in self._ways(link):
                self._ports[router, interface].append(link.id)
        for old, new in zip(network.links, after.links, strict=True):
            self._add_metrics(old, new)
        for change in changes:
            if change["op"] == "add_tunnel":
                self._add_policy(change["tunnel"])
        if self._faults:
            raise Refused(*dict.fromkeys(self._faults))

    def warnings(self) -> Iterator[str]:
        doubtful = [
            repr(link.id)
            for link in self._after.links
            if link.in_service
            if not link.gives("metric")
            or not all(self._site.can_hold(metric) for _, _, metric in self._ways(link))
        ]
        if doubtful:
            yield (
                "the plan holds only if the routers have the metrics that it assumed, but those of "
                f"{listed(doubtful)} were not given, or are none that {self._site.igp} can have"
            )
        if any(router.policies for router in self.changed.values()):
            yield "a policy carries traffic only once its target's routes are given its color"
        if self._without_address:
            yield (
                f"no IPv4 loopback or router_id is given for {listed(self._without_address)}, so "
                f"policies to them have the null endpoint, and the color {self._site.color} + SID"
            )

    def _ways(self, link: Link) -> list[tuple[str, str | None, float]]:
        """Return the router, interface and metric of each way that leaves a router."""
        ways = [(link.source, link.source_interface, link.metric)]
        if link.direction != "directed":
            ways.append((link.target, link.target_interface, link.backward("metric")))
        return [way for way in ways if not self._nodes[way[0]].lan]

    def _add_metrics(self, old: Link, new: Link) -> None:
        ways = zip(self._ways(old), self._ways(new), strict=True)
        for (router, interface, was), (_, _, metric) in ways:
            if metric == was:
                continue
            is_given = old.gives("metric") or (router == old.target and "metric" in old.reverse)
            self._check_interface(old, router, interface)
            self._check_metric(f"link {old.id!r}: the new metric", metric)
            self._check_metric(f"link {old.id!r}: today's metric", was)
            if interface:
                self.changed[router].metrics[interface] = int(metric)
                self.changed[router].old_metrics[interface] = int(was) if is_given else None

    def _check_interface(self, link: Link, router: str, interface: str | None) -> None:
        end = "source_interface" if router == link.source else "target_interface"
        if interface is None:
            self._faults.append(f"link {link.id!r} has no {end}, its port on {router!r}")
        elif not WORD.fullmatch(interface) or interface == "all":
            self._faults.append(
                f"link {link.id!r}: {end} {interface!r} is no name of one interface; "
                "such a name has only letters, digits and _ . / : -"
            )
        elif len(sharing := self._ports[router, interface]) > 1:
            links = listed(map(repr, sharing))
            self._faults.append(f"links {links} share {interface!r} on {router!r}")

    def _check_metric(self, which: str, metric: float) -> None:
        site = self._site
        if not site.can_hold(metric):
            self._faults.append(
                f"{which} {metric} is out of range: with {option('igp', site.igp)} "
                f"it is a whole number from 1 to {site.largest_metric:,}"
            )

    def _add_policy(self, tunnel: Mapping[str, Any]) -> None:
        site, target = self._site, self._nodes[tunnel["target"]]
        labels = [self._label(self._nodes[name]) for name in (*tunnel["waypoints"], target.id)]
        if not (address := _address(target)):
            self._without_address[repr(target.id)] = None
        color = site.color if address else site.color + (target.sid or 0)
        policy = Policy(f"planner-{labels[-1]}", color, address or _NULL_ENDPOINT, labels)
        policies = self.changed[tunnel["source"]].policies
        if address and any(other.endpoint == address for other in policies):
            self._faults.append(f"node {target.id!r} shares the address {address} with another")
        policies.append(policy)

    def _label(self, node: Node) -> int:
        label = self._site.srgb + (node.sid or 0)
        if node.sid is None:
            self._faults.append(f"node {node.id!r} has no sid")
        elif len(sharing := self._sids[node.sid]) > 1:
            self._faults.append(f"nodes {listed(map(repr, sharing))} share the sid {node.sid}")
        elif label > LARGEST_LABEL:
            self._faults.append(f"node {node.id!r}: sid {node.sid} gives no MPLS label")
        return label


def _address(node: Node) -> str | None:
    for text in (node.attributes.get("loopback"), node.attributes.get("router_id"), node.id):
        with suppress(ValueError):
            return str(IPv4Interface(str(text)).ip)
    return None
