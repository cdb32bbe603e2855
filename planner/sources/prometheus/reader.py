"""From the rates of routers' ports to the counters of a network, and its traffic."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from planner.formats.text.units import BITS_PER_SECOND, unit_named
from planner.model.account import Reading
from planner.model.columns import Floats, amended
from planner.model.counters import Counter, Counters
from planner.model.messages import option
from planner.model.network import Network
from planner.model.wording import counted, listed
from planner.sources.matching import Matcher, Port
from planner.sources.prometheus.question import Question
from planner.sources.prometheus.rates import Labels, Meter
from planner.studies.estimation.estimate import estimate

_SLACK = 1.1  # routers refresh their counters less evenly than they are polled
_MOST_IMPOSSIBLE = 0.25
_MOST_RATES = 10**8


class _Place(NamedTuple):
    """Where a counted port is: on a link, or with no `port` at the edge of the network."""

    node: str
    port: Port | None

    def counter(self, way: str) -> Counter | None:
        if not self.port:
            return Counter(source=self.node) if way == "in" else Counter(target=self.node)
        link, is_forward = self.port.link, self._is_forward(way)
        if not is_forward and link.direction == "directed":
            return None
        near, far = (link.source, link.target) if is_forward else (link.target, link.source)
        return Counter(near, far, link.id)

    def capacity(self, way: str) -> float:
        if not self.port:
            return np.inf
        link = self.port.link
        return (link.capacity if self._is_forward(way) else link.backward("capacity")) or np.inf

    def _is_forward(self, way: str) -> bool:
        return bool(self.port and (self.port.end == "source") == (way == "out"))


def with_traffic(network: Network, address: str, unmatched: list[str]) -> Network:
    """Return the network with the series of demands that its counters suggest."""
    return estimate(*with_counters(network, address, unmatched))


def with_counters(
    network: Network, address: str, unmatched: list[str] | None = None
) -> tuple[Network, Counters]:
    """Return the network, with the warnings and account of this read, and its counters."""
    question = Question(address)
    server, place = question.server(), question.address
    if not (unit := unit_named(network.attributes.get("unit"))):
        raise place.error(f"counts bits, but the capacities have no unit; give {option('unit')}")
    tally = _Tally(question, float(BITS_PER_SECOND[unit]))
    with server.session():
        meter = Meter(server, question)
        for router, ports in tally.match(network, meter.series()).items():
            speeds = meter.speeds(router, ports)
            for way in ("out", "in"):
                for name, rates in sorted(meter.rates(way, router, ports).items()):
                    tally.add(ports[name], way, name, rates, speeds.get(name))
    counters = tally.counters()
    if unmatched is not None:
        unmatched += tally.unmatched
    what = f"{counted(len(counters.counters), 'counter')} at {counted(len(counters.times), 'time')}"
    warnings = [*network.warnings, *(f"{place}: {text}" for text in tally.warnings)]
    account = [*network.account, Reading(str(place), what)]
    return amended(network, warnings=warnings, account=account), counters


class _Tally:
    """Gathers rates, in the network's unit, and what is doubtful about them."""

    def __init__(self, question: Question, bits_per_unit: float) -> None:
        self.warnings: list[str] = []
        self.unmatched: list[str] = []
        self._question, self._bits_per_unit = question, bits_per_unit
        self._rates: dict[tuple[Counter, str], Floats] = {}
        self._capacities: dict[Counter, float] = {}
        self._impossible: dict[str, int] = defaultdict(int)

    def match(self, network: Network, series: list[Labels]) -> dict[str, dict[str, _Place]]:
        """Return the place of each port that has one, by the labels of its router and itself."""
        question, matcher = self._question, Matcher(network)
        names, error = question.names, question.address.error
        if not series:
            raise error(f"has no {names['out']} or {names['in']} in the range, or for that select=")
        places = defaultdict[str, dict[str, _Place]](dict)
        strangers, unused = set[str](), set[tuple[str, str]]()
        for labels in series:
            router, name = labels.get(names["router"]), labels.get(names["port"])
            if not (router and name):
                raise error(
                    f"a counter lacks the label {names['port' if router else 'router']}, and has "
                    f"{listed(sorted(labels), 12)}; name yours with router= and port="
                )
            if not (node := matcher.node(router)):
                strangers.add(router)
                continue
            port = matcher.port(node, name, labels.get("ifDescr"))
            if port or any(map(question.edge.fullmatch, (name, labels.get("ifAlias", name)))):
                places[router][name] = _Place(node, port)
            else:
                unused.add((router, name))
        self.unmatched = unmatched = [f"router {router}" for router in sorted(strangers)]
        unmatched += [
            f"{at} {name}" for at, name in sorted(unused) if name not in places.get(at, ())
        ]
        ports = [place.port for of_router in places.values() for place in of_router.values()]
        if not any(ports):
            raise error(
                "no counter matches a link's source_interface or target_interface; "
                f"there are {listed(unmatched)}"
            )
        if 2 * len(ports) * len(question.moments) > _MOST_RATES:
            raise error(f"that is over {_MOST_RATES:,} rates; shorten the range")
        if unmatched:
            self.warnings.append(f"{len(unmatched):,} matched nothing: {listed(unmatched, 10)}")
        seen = {port.link.id for port in ports if port}
        if unseen := [k.id for k in network.links if k.in_service and k.id not in seen]:
            self.warnings.append(f"no counter for {counted(len(unseen), 'link')}: {listed(unseen)}")
        if "edge" in question.address.settings and all(ports):
            raise error("edge= matches the whole name or description of no port")
        return dict(sorted(places.items()))

    def add(self, place: _Place, way: str, name: str, bits: Floats, speed: float | None) -> None:
        if not (counter := place.counter(way)):
            return
        rates, label = bits / self._bits_per_unit, f"{place.node} {name}"
        self._capacities[counter] = place.capacity(way)
        limit = speed / self._bits_per_unit if speed else place.capacity(way)
        if dropped := int((impossible := rates > _SLACK * limit).sum()):
            if dropped > max(2, _MOST_IMPOSSIBLE * np.isfinite(rates).sum()):
                raise self._question.address.error(
                    f"{label} mostly counts more than its {'speed' if speed else 'capacity'} of "
                    f"{limit:g}, up to {np.nanmax(rates):g}; one of the two is wrong"
                )
            self._impossible[label] += dropped
            rates[impossible] = np.nan
        if (known := self._rates.get((counter, way))) is not None:
            # Edge ports add up. On a link, this is the same port by another name.
            rates = np.where(np.isnan(known), rates, known) if place.port else known + rates
        self._rates[counter, way] = rates

    def counters(self) -> Counters:
        question, counters = self._question, [counter for counter, _ in self._rates]
        rates = np.array(list(self._rates.values()))
        if not np.isfinite(rates).any():
            raise question.address.error("no counter was read twice in the range")
        rates = rates.reshape(len(counters), -1, question.per_step)
        if question.is_recent and not np.isfinite(rates[:, -1]).any():
            raise question.address.error(
                f"no counter was read in the step to {question.times()[-1]}"
            )
        if self._impossible:
            count = counted(sum(self._impossible.values()), "rate")
            self.warnings.append(f"dropped {count} above the speed of {listed(self._impossible)}")
        capacities = np.array([self._capacities[counter] for counter in counters])
        by_step = _mean(rates) if question.takes_mean else _busiest(rates, capacities)
        if missed := int(np.isnan(by_step).sum()):
            self.warnings.append(f"{missed:,} of {by_step.size:,} rates are missing, and not zero")
        return Counters(counters, by_step, question.times())


def _mean(rates: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(rates, axis=2) / np.isfinite(rates).sum(axis=2))


def _busiest(rates: Floats, capacities: Floats) -> Floats:
    """Take each step's moment of highest utilisation. Unlike peaks, its rates held together."""
    known = np.nan_to_num(rates)
    highest = (known / capacities[:, None, None]).max(axis=0)
    order = np.lexsort((known.sum(axis=0), np.isfinite(rates).sum(axis=0), highest))
    return np.take_along_axis(rates, order[None, :, -1:], axis=2)[:, :, 0]
