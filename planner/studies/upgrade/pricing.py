"""Offering the modules of a price list on a network's links."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from planner.formats.prices import Offer, currency_named, distinct_currencies, offers_of
from planner.formats.text.lengths import Incomparable, length_factor, length_unit_named
from planner.formats.text.units import BITS_PER_SECOND, scaled, unit_named
from planner.model.change_links import has_failed
from planner.model.columns import amended
from planner.model.errors import InputError
from planner.model.messages import option
from planner.model.network import Link, Module, Network
from planner.model.wording import counted, listed
from planner.studies.options import UpgradeOptions


class PriceList:
    """A link's own modules come first. A price for one link replaces the general one."""

    def __init__(self, network: Network, options: UpgradeOptions) -> None:
        self._network, self._currency = network, options.currency
        self._offers = [self._in_own_unit(x) for x in offers_of(options.module, options.prices)]
        self._by_link: dict[str, list[Offer]] = defaultdict(list)
        for offer in self._offers:
            self._by_link[offer.link].append(offer)

    def offers_for(self, link: Link) -> list[Offer]:
        if has_failed(link) or not link.in_service or link.capacity is None:
            return []
        own = self._by_link.get(link.id, [])
        sizes = {offer.capacity for offer in own}
        return [*(x for x in self._by_link.get("", ()) if x.capacity not in sizes), *own]

    def priced(self) -> Network:
        network = self._network
        links = [
            replace(link, modules=(*link.modules, *(self._module(x, link) for x in offers)))
            if (offers := self.offers_for(link))
            else link
            for link in network.links
        ]
        attributes = {**network.attributes, **self._settled_currency()}
        warnings = [*network.warnings, *self._notes()]
        return amended(network, links=links, attributes=attributes, warnings=warnings)

    def _in_own_unit(self, offer: Offer) -> Offer:
        if not offer.unit:
            return offer
        if not (unit := unit_named(self._network.attributes.get("unit"))):
            raise InputError(
                f"{offer.where}: the network's capacities have no unit; give the module's as a "
                f"bare number, or read the network with {option('unit')}"
            )
        factor = BITS_PER_SECOND[offer.unit] / BITS_PER_SECOND[unit]
        return offer._replace(capacity=scaled(offer.capacity, factor), unit=None)

    def _module(self, offer: Offer, link: Link) -> Module:
        if not offer.per_km:
            return Module(offer.capacity, offer.cost)
        unit = length_unit_named(self._network.attributes.get("length_unit")) or "km"
        needs = f"{offer.where}: a cost per km needs distances"
        if not link.gives("length"):
            raise InputError(f"{needs}, and link {link.id!r} has no length")
        try:
            km = scaled(link.length, length_factor(unit, "km", link.length))
        except Incomparable:
            raise InputError(f"{needs}, but the links' lengths are delays, in {unit}") from None
        return Module(offer.capacity, scaled(round(offer.cost + offer.per_km * km, 9)))

    def _settled_currency(self) -> dict[str, str]:
        stated = {offer.currency: offer.where for offer in reversed(self._offers)}
        stated[currency_named(self._currency or "")] = option("currency")
        own = self._network.attributes.get("currency")
        if isinstance(own, str) and any(link.modules for link in self._network.links):
            stated[currency_named(own)] = "the network"
        stated = {code: stated[code] for code in sorted(distinct_currencies(stated))}
        if len(stated) > 1:
            each = " and ".join(f"{where} has {currency}" for currency, where in stated.items())
            raise InputError(f"prices must be in one currency, but {each}")
        return {"currency": next(iter(stated))} if stated else {}

    def _notes(self) -> Iterator[str]:
        links = self._network.links
        if unknown := sorted(self._by_link.keys() - {"", *(link.id for link in links)}):
            yield f"the price list names links that are not here: {listed(map(repr, unknown))}"
        offered = [link for link in links if self.offers_for(link)]
        if unbuilt := [link for link in offered if not link.capacity and not link.modules]:
            yield f"links of capacity 0 may be built at the listed prices: {_named(unbuilt)}"
        if both := sum(bool(link.modules) for link in offered):
            yield f"on {counted(both, 'link')}, the modules in the network stay on offer too"
        is_bare = not length_unit_named(self._network.attributes.get("length_unit"))
        if is_bare and any(offer.per_km for offer in self._offers):
            yield "the links' lengths have no unit, and are priced as km"


def _named(links: Sequence[Link]) -> str:
    return listed(repr(link.id) for link in links)
