"""Failures drawn by their probability, as the sweep gets to them."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, starts_of
from planner.engine.control import Control
from planner.formats.text.quantities import share
from planner.model.errors import InputError, unknown_name
from planner.model.fields import BadValue
from planner.model.messages import option
from planner.model.network import Network
from planner.problems.option_types import Kind
from planner.problems.scenarios import Part, Scenario
from planner.studies.options import FailureOptions

_FIELDS = {
    "link": "failure_probability",
    "node": "failure_probability",
    "member": "member_failure_probability",
    "srlg": "srlg_failure_probability",
}
_COINS_AT_A_TIME = 50_000


class Samples:
    """States in which the parts fail independently, given that at least one does.

    They are numbered as they first turn up, so a longer drawing only adds to a shorter one.
    """

    def __init__(self, network: Network, parts: Sequence[Part], options: FailureOptions) -> None:
        assert options.samples is not None
        self.parts, self.wanted, self.drawn = parts, options.samples, 0
        self._mixed = len(options.fail) > 1
        chances = _probabilities(network, parts, options)
        self._odds = (chances / (1 - chances)).tolist()
        # A coin is tossed for each part, and for each member of a bundle.
        self._part = np.repeat(np.arange(len(parts)), [part.members for part in parts])
        self._chance = chances[self._part]
        all_up_before = np.cumprod(np.append(1.0, 1 - self._chance))
        self._all_up = float(all_up_before[-1])
        first_down = self._chance * all_up_before[:-1]
        self._rng = np.random.default_rng(options.seed)
        self._first = self._rng.choice(
            len(self._part), self.wanted, p=first_down / first_down.sum()
        )
        self._draws: Counter[tuple[int, ...]] = Counter()
        self._states: list[tuple[int, ...]] = []
        self._new_share = 0.0
        self.draw_more()

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, number: int) -> Scenario:
        return Scenario(tuple(self.parts[part] for part in self._states[number]), self._mixed)

    @property
    def expected(self) -> int:
        """Estimate how many states there will be: new ones go on turning up as they last did."""
        return len(self) + round(self._new_share * (self.wanted - self.drawn))

    def in_turn(self, carried: Floats, control: Control) -> Iterator[int]:
        """Yield every number, drawing more while there is time."""
        yield from range(len(self))
        while self.drawn < self.wanted and not control.expired:
            known = len(self)
            self.draw_more()
            yield from range(known, len(self))

    def as_listed(self, numbers: Iterable[int]) -> list[int]:
        return sorted(numbers, key=self._states.__getitem__)

    def chance(self, number: int) -> dict[str, Any]:
        state, probability = self._states[number], self._all_up
        down = 0
        for before, part in zip((-1, *state), state, strict=False):
            down = down + 1 if part == before else 1  # the binomial coefficient, factor by factor
            probability *= self._odds[part] * (self.parts[part].members - down + 1) / down
        return {"probability": probability, "draws": self._draws[state]}

    def summary(self, records: Sequence[Mapping[str, Any]]) -> dict[str, float]:
        lost, draws = ([record[key] for record in records] for key in ("lost", "draws"))
        return {
            "probability_of_any_failure": float(-np.expm1(np.log1p(-self._chance).sum())),
            "probability_covered": sum(record["probability"] for record in records),
            "mean_lost_in_a_failure": float(np.average(lost, weights=draws)),
        }

    def draw_more(self) -> None:
        coins = len(self._part)
        first = self._first[self.drawn :][: max(1, _COINS_AT_A_TIME // coins)]
        later = np.arange(coins) > first[:, None]
        tosses = np.ones(later.shape)
        tosses[later] = self._rng.random(np.count_nonzero(later))
        down = tosses < self._chance
        down[np.arange(len(first)), first] = True
        failed, start = self._part[down.nonzero()[1]].tolist(), starts_of(down.sum(axis=1)).tolist()
        states = [tuple(failed[begin:end]) for begin, end in itertools.pairwise(start)]
        new = [state for state in dict.fromkeys(states) if state not in self._draws]
        self._states += new
        self._new_share = len(new) / len(states)
        self._draws.update(states)
        self.drawn += len(first)


def _probabilities(network: Network, parts: Sequence[Part], options: FailureOptions) -> Floats:
    """Return each part's own probability of being down, or else that of the options."""
    own = {kind: _given(network, kind) for kind in options.fail}
    chances = []
    for kind, name, _, _ in parts:
        chance = options.failure_probability if own[kind].get(name) is None else own[kind][name]
        if chance is None:
            raise InputError(
                f"{kind} {name!r} has no {_FIELDS[kind]}: "
                f"give one, or {option('failure_probability')}"
            )
        chances.append(_probability(chance, f"{kind} {name!r}: {_FIELDS[kind]}"))
    if not any(chances):
        raise InputError(f"nothing can fail: every {_FIELDS[options.fail[0]]} is 0")
    return np.array(chances, np.float64)


def _given(network: Network, kind: Kind) -> Mapping[str, object]:
    field = _FIELDS[kind]
    if kind != "srlg":
        records = network.nodes if kind == "node" else network.links
        return {record.id: record.attributes.get(field) for record in records}
    own = network.attributes.get(field, {})
    if not isinstance(own, Mapping):
        raise InputError(f"the network's {field} must map SRLG names to probabilities")
    known = dict.fromkeys(name for link in network.links for name in link.srlgs)
    if unknown := [unknown_name("SRLG", name, known) for name in own if name not in known]:
        raise InputError(*(f"{field}: {fault}" for fault in unknown))
    return own


def _probability(given: object, what: str) -> float:
    """Read a number, or the text that a table's cell holds, such as 0.005 or 0.5%."""
    try:
        chance = share(given)
    except BadValue:
        chance = math.nan
    if not 0 <= chance < 1:
        raise InputError(f"{what} must be a number >= 0 and below 1, not {given!r}")
    return chance
