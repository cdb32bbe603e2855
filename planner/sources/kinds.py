"""The kinds of source that are asked over a network. Any other address is a file."""

import pkgutil
from collections.abc import Callable
from typing import Any, NamedTuple


class Kind(NamedTuple):
    """`reader` names a function in this package, which gets the address after the colon.

    A reader of topology is `(draft, address) -> None`, as a file's is. One that `measures` is
    `(network, address, unmatched) -> Network`: the topology goes out with its estimated traffic,
    and the list gains what matched nothing. Both raise InputError, with no secret in it, unless
    they have the whole answer. `parser` names one that refuses a faulty address, asking nobody.
    """

    reader: str
    parser: str | None = None
    measures: bool = False

    def load(self) -> Callable[..., Any]:
        return pkgutil.resolve_name(f"planner.sources.{self.reader}")

    def check(self, address: str) -> None:
        if self.parser:
            pkgutil.resolve_name(f"planner.sources.{self.parser}")(address)


KINDS = {
    "neo4j": Kind("neo4j_graph:add_own_graph"),
    "netbox": Kind("netbox.reader:add_inventory", "netbox.inventory:address_of"),
    "prometheus": Kind(
        "prometheus.reader:with_traffic", "prometheus.question:Question", measures=True
    ),
}


def kind_of(address: object) -> tuple[Kind | None, str]:
    """Return the kind that an address names, and what follows its colon."""
    scheme, colon, rest = address.partition(":") if isinstance(address, str) else ("", "", "")
    return KINDS.get(scheme) if colon else None, rest
