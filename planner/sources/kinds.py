"""The kinds of source that are asked over a network. Any other address is a file."""

import pkgutil
from collections.abc import Callable
from typing import Any, NamedTuple


class Kind(NamedTuple):
    """`reader` names a function in this package, which gets the address after the colon.

    A reader of topology is `(draft, address) -> None`, as a file's is. One that `measures` is
    `(network, address) -> Network`: the combined topology comes in, and goes out with its traffic.
    Both raise InputError, with no secret in it, unless they have the whole answer.
    """

    reader: str
    measures: bool = False

    def load(self) -> Callable[..., Any]:
        return pkgutil.resolve_name(f"planner.sources.{self.reader}")


KINDS = {
    "neo4j": Kind("neo4j_graph:add_own_graph"),
    "netbox": Kind("netbox.reader:add_inventory"),
    "prometheus": Kind("prometheus.reader:with_traffic", measures=True),
}


def kind_of(address: object) -> tuple[Kind | None, str]:
    """Return the kind that an address names, and what follows its colon."""
    scheme, colon, rest = address.partition(":") if isinstance(address, str) else ("", "", "")
    return KINDS.get(scheme) if colon else None, rest
