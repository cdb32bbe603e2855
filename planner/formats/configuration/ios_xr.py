"""Cisco IOS XR, for configuration mode. `root` leaves a submode, so the text can be pasted."""

from collections.abc import Iterator, Mapping, Sequence

from planner.formats.configuration.routers import Policy
from planner.formats.configuration.site import Site

COMMENT = "!!"


def metrics(site: Site, by_interface: Mapping[str, int | None]) -> Iterator[str]:
    for interface, metric in by_interface.items():
        yield f"router {site.igp} {site.process}"
        if site.igp == "ospf":
            yield from (f" area {site.area}", f"  interface {interface}")
            yield "   no cost" if metric is None else f"   cost {metric}"
        else:
            yield from (f" interface {interface}", "  address-family ipv4 unicast")
            setting = "no metric" if metric is None else f"metric {metric}"
            yield f"   {setting} level {site.level}"
        yield "root"


def added(policies: Sequence[Policy]) -> Iterator[str]:
    for policy in policies:
        yield from ("segment-routing", " traffic-eng", f"  segment-list {policy.name}")
        for index, label in enumerate(policy.labels, 1):
            yield f"   index {10 * index} mpls label {label}"
        yield from ("  exit", f"  policy {policy.name}")
        yield f"   color {policy.color} end-point ipv4 {policy.endpoint}"
        yield from ("   candidate-paths", "    preference 100")
        yield from (f"     explicit segment-list {policy.name}", "root")


def removed(policies: Sequence[Policy]) -> Iterator[str]:
    yield from ("segment-routing", " traffic-eng")
    for policy in policies:
        yield from (f"  no policy {policy.name}", f"  no segment-list {policy.name}")
    yield "root"
