"""Junos, for `load set`."""

from collections.abc import Iterator, Mapping, Sequence

from planner.formats.configuration.routers import Policy
from planner.formats.configuration.site import Site

COMMENT = "#"

_SEGMENT_LIST = "protocols source-packet-routing segment-list"
_PATH = "protocols source-packet-routing source-routing-path"


def metrics(site: Site, by_interface: Mapping[str, int | None]) -> Iterator[str]:
    for interface, metric in by_interface.items():
        setting = (
            f"protocols ospf area {site.area} interface {interface} metric"
            if site.igp == "ospf"
            else f"protocols isis interface {interface} level {site.level} metric"
        )
        yield f"delete {setting}" if metric is None else f"set {setting} {metric}"


def added(policies: Sequence[Policy]) -> Iterator[str]:
    for policy in policies:
        for hop, label in enumerate(policy.labels, 1):
            yield f"set {_SEGMENT_LIST} {policy.name} hop{hop} label {label}"
        for setting in (f"to {policy.endpoint}", f"color {policy.color}", f"primary {policy.name}"):
            yield f"set {_PATH} {policy.name} {setting}"


def removed(policies: Sequence[Policy]) -> Iterator[str]:
    for policy in policies:
        yield from (f"delete {_PATH} {policy.name}", f"delete {_SEGMENT_LIST} {policy.name}")
