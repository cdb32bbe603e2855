"""FRR, for `vtysh -f`."""

from collections.abc import Iterator, Mapping, Sequence

from planner.formats.configuration.routers import Policy
from planner.formats.configuration.site import Site

COMMENT = "!"


def metrics(site: Site, by_interface: Mapping[str, int | None]) -> Iterator[str]:
    setting = "ip ospf cost" if site.igp == "ospf" else f"isis metric level-{site.level}"
    for interface, metric in by_interface.items():
        yield f"interface {interface}"
        yield f" no {setting}" if metric is None else f" {setting} {metric}"
        yield "exit"


def added(policies: Sequence[Policy]) -> Iterator[str]:
    yield from ("segment-routing", " traffic-eng")
    for policy in policies:
        yield f"  segment-list {policy.name}"
        for index, label in enumerate(policy.labels, 1):
            yield f"   index {10 * index} mpls label {label}"
        yield "  exit"
        yield f"  policy color {policy.color} endpoint {policy.endpoint}"
        yield f"   name {policy.name}"
        yield f"   candidate-path preference 100 name planner explicit segment-list {policy.name}"
        yield "  exit"
    yield from (" exit", "exit")


def removed(policies: Sequence[Policy]) -> Iterator[str]:
    yield from ("segment-routing", " traffic-eng")
    for policy in policies:
        yield f"  no policy color {policy.color} endpoint {policy.endpoint}"
        yield f"  no segment-list {policy.name}"
    yield from (" exit", "exit")
