"""Which failures a study covers."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.instance import Demands
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option
from planner.model.network import Network
from planner.studies.options import MOST_SCENARIOS, FailureOptions, Part

_PROBABILITY = "failure_probability"
_SRLG_PROBABILITIES = "srlg_failure_probability"


@dataclass(frozen=True, slots=True)
class Scenario:
    """Some parts that fail together, and the indices of the links that go down with them."""

    kind: Part = "link"
    failed: tuple[str, ...] = ()
    links: tuple[int, ...] = ()
    draws: int | None = None
    probability: float | None = None

    @property
    def down(self) -> Ints:
        return np.array(self.links, np.int64)

    @property
    def changes(self) -> list[dict[str, str]]:
        return [{"op": f"fail_{self.kind}", self.kind: name} for name in self.failed]

    def heading(self) -> dict[str, Any]:
        chance = {"probability": self.probability, "draws": self.draws} if self.draws else {}
        return {"failed": list(self.failed), **chance}

    def record(self, demands: Demands, unrouted: Ints, **figures: Any) -> dict[str, Any]:
        """Return the entry of the result's `scenarios`."""
        return {
            **self.heading(),
            **figures,
            "lost": float(demands.size[unrouted].sum()),
            "unrouted": [demands.records[demand].id for demand in unrouted.tolist()],
            "changes": self.changes,
        }


INTACT = Scenario()


def scenarios_of(network: Network, options: FailureOptions) -> list[Scenario]:
    if options.samples is None:
        return every_failure(network, options.fail, options.depth)
    return _sampled_failures(network, options, options.samples)


def every_failure(network: Network, kind: Part, depth: int = 1) -> list[Scenario]:
    parts = _links_by_part(network, kind)
    if depth > len(parts):
        raise InputError(f"{option('depth', depth)} is more than the {len(parts)} that can fail")
    if math.comb(len(parts), depth) > MOST_SCENARIOS:
        raise InputError(
            f"{depth} of {len(parts):,} at a time make more than {MOST_SCENARIOS:,} scenarios; "
            f"lower {option('depth')}, or draw some with {option('samples')}"
        )
    return [_scenario(kind, failed, parts) for failed in itertools.combinations(parts, depth)]


def _scenario(kind: Part, failed: Sequence[str], parts: Mapping[str, list[int]]) -> Scenario:
    return Scenario(kind, tuple(failed), tuple({link for name in failed for link in parts[name]}))


def _links_by_part(network: Network, kind: Part) -> dict[str, list[int]]:
    parts: dict[str, list[int]] = defaultdict(list)
    if kind == "node":
        parts.update((node.id, []) for node in network.nodes)
    for index, link in enumerate(network.links):
        names = {"link": (link.id,), "node": (link.source, link.target), "srlg": link.srlgs}
        for name in names[kind]:
            parts[name].append(index)
    if not parts:
        lacking = "no link has srlgs" if kind == "srlg" else "the network has no links"
        raise InputError(f"there is no {kind} to fail: {lacking}")
    return parts


def _sampled_failures(network: Network, options: FailureOptions, samples: int) -> list[Scenario]:
    """Draw states in which the parts fail independently, given that at least one does."""
    parts = _links_by_part(network, options.fail)
    names, chance = list(parts), failure_probabilities(network, options)
    all_up_before = np.cumprod(np.append(1.0, 1 - chance))
    first_down = chance * all_up_before[:-1]
    rng = np.random.default_rng(options.seed)
    drawn: Counter[tuple[int, ...]] = Counter()
    for first in rng.choice(len(names), samples, p=first_down / first_down.sum()).tolist():
        later = np.flatnonzero(rng.random(len(names) - first - 1) < chance[first + 1 :])
        drawn[first, *(first + 1 + later).tolist()] += 1
    odds = chance / (1 - chance)
    return [
        replace(
            _scenario(options.fail, [names[part] for part in state], parts),
            draws=draws,
            probability=float(all_up_before[-1] * odds[list(state)].prod()),
        )
        for state, draws in sorted(drawn.items())
    ]


def failure_probabilities(network: Network, options: FailureOptions) -> Floats:
    """Return each part's own probability of being down, or else that of the options."""
    kind, parts = options.fail, _links_by_part(network, options.fail)
    if kind == "srlg":
        own, field = network.attributes.get(_SRLG_PROBABILITIES, {}), _SRLG_PROBABILITIES
        if not isinstance(own, Mapping):
            raise InputError(f"the network's {field} must map SRLG names to probabilities")
        if unknown := [unknown_name("SRLG", name, parts) for name in own if name not in parts]:
            raise InputError(*(f"{field}: {fault}" for fault in unknown))
    else:
        records = network.links if kind == "link" else network.nodes
        own, field = {r.id: r.attributes.get(_PROBABILITY) for r in records}, _PROBABILITY
    chances = []
    for name in parts:
        chance = options.failure_probability if own.get(name) is None else own[name]
        if chance is None:
            raise InputError(
                f"{kind} {name!r} has no {field}: give one, or {option('failure_probability')}"
            )
        chances.append(_probability(chance, f"{kind} {name!r}: {field}"))
    if not any(chances):
        raise InputError(f"nothing can fail: every {field} is 0")
    return np.array(chances, np.float64)


def _probability(given: object, what: str) -> float:
    """Read a number, or the text that a table's cell holds, such as 0.005 or 0.5%."""
    text = str(given).strip()
    try:
        chance = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        chance = math.nan
    if not 0 <= chance < 1:
        raise InputError(f"{what} must be a number >= 0 and below 1, not {given!r}")
    return chance
