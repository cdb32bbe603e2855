"""Checks the probabilities in a sweep of samples."""

import math
from collections import Counter
from collections.abc import Sequence

from planner.model.network import Network
from planner.model.result import Result
from planner.verify.basics import equal, require
from planner.verify.parts import Part, named_parts


def check_chances(
    network: Network, counts: Counter[Part], kinds: Sequence[str], result: Result
) -> None:
    """Each part, and each member of a bundle, is down independently."""
    given = {("node", x.id): x.attributes.get("failure_probability") for x in network.nodes}
    for link in network.links:
        given["link", link.id] = link.attributes.get("failure_probability")
        given["member", link.id] = link.attributes.get("member_failure_probability")
    if "srlg" in kinds:
        groups = network.attributes.get("srlg_failure_probability", {})
        given |= {("srlg", name): chance for name, chance in groups.items()}
    common = result.options.get("failure_probability")
    chance = {part: _share(common if given.get(part) is None else given[part]) for part in counts}
    all_up = sum(count * math.log1p(-chance[part]) for part, count in counts.items())
    scenarios, details = result.scenarios, result.details
    for scenario in (*scenarios, *details["not_covered"]):
        own = math.exp(all_up)
        for part, down in Counter(named_parts(scenario, kinds)).items():
            own *= math.comb(counts[part], down) * (chance[part] / (1 - chance[part])) ** down
        true = equal(own, scenario["probability"], 1e-300)
        require(true, f"the probability of {scenario['failed']} is {own}")
    if result.value is None:
        return
    draws = sum(each["draws"] for each in scenarios)
    summary = {
        "probability_of_any_failure": -math.expm1(all_up),
        "probability_covered": sum(each["probability"] for each in scenarios),
        "mean_lost_in_a_failure": sum(each["draws"] * each["lost"] for each in scenarios) / draws,
    }
    for name, own in summary.items():
        require(equal(own, details[name]), f"its {name} is {own}")


def _share(given: object) -> float:
    text = str(given).strip().replace(",", ".")
    return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
