"""A long sweep as chunks that separate workers can solve, each with its own checks."""

from collections.abc import Mapping, Sequence
from typing import Any

from planner.engine.control import Control
from planner.model.network import Network
from planner.model.result import Result
from planner.problems.preparing import in_links_unit
from planner.problems.runner import checked_result, prepare, with_warnings
from planner.problems.spec import Options, Problem
from planner.studies.failures.answer import as_answer
from planner.studies.failures.findings import Findings
from planner.studies.failures.samples import Samples
from planner.studies.failures.sweep import scenarios_of, sweep
from planner.studies.options import FailureOptions

# Each chunk reads the network and routes it intact, which these many scenarios make worthwhile.
_LEAST_SCENARIOS = 100
_LEAST_SEARCHES = 16
_MOST_CHUNKS = 16


def count_chunks(problem: Problem, network: Network, options: Options) -> int:
    """Return into how many chunks to split the work; 1 means to run it whole."""
    if not isinstance(options, FailureOptions) or (network.times and options.at is None):
        return 1
    quick = options.routing in ("ecmp", "splittable")
    count = scenarios_of(network, options).expected // (
        _LEAST_SCENARIOS if quick else _LEAST_SEARCHES
    )
    # A power of two shares out evenly over the usual numbers of workers.
    return min(_MOST_CHUNKS, 1 << max(count.bit_length() - 1, 0))


def solve_chunk(
    problem: Problem, network: Network, options: Options, index: int, count: int, control: Control
) -> dict[str, Any]:
    """Route and check every `count`-th scenario from `index` on; return JSON values."""
    assert isinstance(options, FailureOptions)
    options = in_links_unit(options, network)
    instance = prepare(problem, network, options)
    control.restart()
    scenarios = scenarios_of(network, options)
    found = sweep(instance, options, scenarios, control, (index, count))
    drawn = {"drawn": scenarios.drawn} if isinstance(scenarios, Samples) else {}
    return {**found.to_document(), **drawn, "seconds": control.seconds}


def merge_chunks(
    problem: Problem, network: Network, options: Options, parts: Sequence[Mapping[str, Any]]
) -> Result:
    """Return the checked result; the scenarios of a missing chunk count as not covered."""
    assert isinstance(options, FailureOptions)
    options = in_links_unit(options, network)
    instance = prepare(problem, network, options)
    scenarios, found = scenarios_of(network, options), Findings(instance.graph)
    for part in parts:
        found.absorb(part)
        while isinstance(scenarios, Samples) and scenarios.drawn < part.get("drawn", 0):
            scenarios.draw_more()
    answer = as_answer(instance, options, scenarios, found)
    result = checked_result(problem, instance, options, answer, sum(p["seconds"] for p in parts))
    return with_warnings(problem, network, options, result)
