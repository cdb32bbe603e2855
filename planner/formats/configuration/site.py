"""How the routers are set up, which the network does not say."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Literal, get_args

from planner.model.errors import InputError
from planner.model.messages import option

Vendor = Literal["frr", "ios-xr", "junos"]
Igp = Literal["ospf", "isis"]

WORD = re.compile(r"[A-Za-z0-9][A-Za-z0-9_./:-]{0,63}")
"""What every vendor's command line reads as one plain word."""
LARGEST_LABEL = 2**20 - 1

_RANGES = {"level": (1, 2), "srgb": (16, LARGEST_LABEL), "color": (1, 2**31)}


def _is_area(text: str) -> bool:
    try:
        IPv4Address(int(text) if text.isascii() and text.isdigit() else text)
    except ValueError:
        return False
    return True


@dataclass(frozen=True, kw_only=True)
class Site:
    """`srgb` is the label of SID 0, and `color` that of the policies."""

    vendor: Vendor
    igp: Igp = "ospf"
    process: str = "1"
    area: str = "0"
    level: int = 2
    srgb: int = 16000
    color: int = 100

    def __post_init__(self) -> None:
        faults = [
            f"{option(name)} must be one of {', '.join(get_args(kind))}"
            for name, kind in (("vendor", Vendor), ("igp", Igp))
            if getattr(self, name) not in get_args(kind)
        ]
        if not WORD.fullmatch(self.process):
            faults.append(f"{option('process')} must be one plain word, not {self.process!r}")
        if not _is_area(self.area):
            faults.append(f"{option('area')} must be like 0 or 0.0.0.0, not {self.area!r}")
        for name, (least, most) in _RANGES.items():
            if not least <= getattr(self, name) <= most:
                faults.append(f"{option(name)} must be from {least} to {most:,}")
        if faults:
            raise InputError(*faults)

    @property
    def largest_metric(self) -> int:
        """One more takes a link out of IS-IS's shortest paths (RFC 5305)."""
        return 2**16 - 1 if self.igp == "ospf" else 2**24 - 2

    def can_hold(self, metric: float) -> bool:
        return metric == int(metric) and 1 <= metric <= self.largest_metric
