"""Changing one figure of a link, whose two ways may differ."""

from collections.abc import Callable
from dataclasses import replace

from planner.model.errors import InputError
from planner.model.network import Link, Module

Figure = float | None


class _Withdrawn(tuple[Module, ...]):
    """No modules, not even those of a price list. It is equal to (), and is stored as that."""


def with_figure(link: Link, name: str, value: Figure, start: str | None = None) -> Link:
    """Set a figure both ways, or only for the way that leaves the node `start`."""
    if start != link.target:
        link = replace(link, defaulted=tuple(other for other in link.defaulted if other != name))
    if start is None or (start == link.source and link.direction == "directed"):
        return _with_ways(link, name, value, value)
    if start not in (link.source, link.target):
        ends = f"{link.source!r} and {link.target!r}"
        raise InputError(f"link {link.id!r} joins {ends}, so no way of it is from {start!r}")
    if link.direction == "directed":
        raise InputError(f"link {link.id!r} is directed, and has no way from {start!r}")
    if link.direction == "shared":
        raise InputError(f"link {link.id!r} is shared, and has one {name} for both ways")
    if start == link.source:
        return _with_ways(link, name, value, link.backward(name))
    return _with_ways(link, name, getattr(link, name), value)


def with_capacities(link: Link, change: Callable[[float], float]) -> Link:
    """Change the capacity of each way; an unlimited one stays so."""
    ways = (link.capacity, link.backward("capacity"))
    return _with_ways(link, "capacity", *(None if way is None else change(way) for way in ways))


def failed(link: Link) -> Link:
    # Without its modules, an upgrade cannot buy a failed link back.
    return replace(with_figure(link, "capacity", 0), modules=_Withdrawn())


def has_failed(link: Link) -> bool:
    """Tell a link that a what-if has failed from one that is not built yet."""
    return isinstance(link.modules, _Withdrawn) and not link.capacity


def without_a_member(link: Link) -> Link:
    if link.members == 1:
        return failed(link)

    def remaining(capacity: float) -> float:
        share = capacity * (link.members - 1) / link.members
        return int(share) if isinstance(capacity, int) and share.is_integer() else share

    return replace(with_capacities(link, remaining), members=link.members - 1)


def _with_ways(link: Link, name: str, forward: Figure, backward: Figure) -> Link:
    reverse = {**link.reverse, name: backward}
    if backward == forward:
        del reverse[name]
    if reverse and "reverse" in link.attributes:
        raise InputError(f"link {link.id!r} has an extra field named reverse; rename that first")
    return replace(link, reverse=reverse, **{name: forward})  # type: ignore[arg-type]
