"""What each further tunnel buys: the value for k = 1, 2, ... beside the splittable limit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from planner.engine.control import Control
from planner.model.errors import InputError, Refused
from planner.model.messages import option
from planner.model.network import Network
from planner.model.progress import Progress
from planner.model.result import Result
from planner.problems.answer import Answer
from planner.problems.families import PROBLEMS
from planner.problems.k_splittable.entry import KSplittableOptions
from planner.problems.options import parse_options
from planner.problems.preparing import in_links_unit
from planner.problems.runner import checked_result, prepare, run, solve_instance
from planner.problems.series import each_time
from planner.problems.spec import Options

_K_SPLITTABLE, _SPLITTABLE = PROBLEMS["k-splittable"], PROBLEMS["splittable"]
_MOST_ROWS = 100
_SHARE_FOR_THE_LIMIT = 0.5
_LEAST_SECONDS = 0.25  # less is no use to a search


@dataclass(frozen=True)
class Comparison:
    """Checked results: one for each k from 1 up, and the one without a limit on paths."""

    results: list[Result]
    splittable: Result

    def to_document(self) -> dict[str, Any]:
        rows = []
        for fewer, result in zip([None, *self.results], self.results, strict=False):
            gain = None if fewer is None else _advantage(result, fewer)
            shortfall = _advantage(self.splittable, result)
            rows.append(
                {"k": result.options["k"], **_figures(result), "gain": gain, "left": shortfall}
            )
        objective = self.splittable.objective
        return {"objective": objective, "tunnels": rows, "splittable": _figures(self.splittable)}


def parse_comparison(given: Mapping[str, Any]) -> KSplittableOptions:
    options = parse_options(_K_SPLITTABLE, given)
    assert isinstance(options, KSplittableOptions)
    if options.k is None or options.k > _MOST_ROWS:
        raise InputError(
            f"give {option('k')}, the most tunnels to try for a demand, up to {_MOST_ROWS}"
        )
    if options.objective not in ("congestion", "throughput"):
        other = f"the objective {options.objective}"
        raise Refused(f"tunnels compares congestion or throughput, not {other}")
    return options


def compare(
    network: Network,
    options: KSplittableOptions,
    cancelled: Callable[[], bool],
    on_progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """The rows share the time limit. Once it is up, or on cancelling, those so far return."""
    options = in_links_unit(options, network)
    assert options.k is not None
    instance = prepare(_K_SPLITTABLE, network, options)
    if instance.network.times and options.objective == "throughput":
        raise Refused(f"each k may carry least at another time; choose one with {option('at')}")
    common = options.model_dump(include=set(Options.model_fields) - {"method", "gap"})
    whole = Control(options.time_limit, cancelled)
    control = Control(_SHARE_FOR_THE_LIMIT * options.time_limit, cancelled, on_progress)
    limit = run(_SPLITTABLE, network, parse_options(_SPLITTABLE, common), control)
    results: list[Result] = []
    best = Answer()
    for k in range(1, options.k + 1):
        if not (remaining := whole.remaining):
            break
        seconds = max(remaining / (options.k - k + 1), min(remaining, _LEAST_SECONDS))
        row, control = options.model_copy(update={"k": k}), Control(seconds, cancelled, on_progress)
        if instance.network.times:
            results.append(each_time.run(_K_SPLITTABLE, instance, row, control))
            continue
        solved, answer = solve_instance(_K_SPLITTABLE, instance, row, control)
        best = answer if options.split == "exactly" else _no_worse(answer, best, options.objective)
        results.append(checked_result(_K_SPLITTABLE, solved, row, best, control.elapsed))
    return Comparison(results, limit)


def _no_worse(answer: Answer, fewer: Answer, objective: str) -> Answer:
    """A routing on fewer paths is allowed too, though its bound no longer holds."""
    sign = -1 if objective == "throughput" else 1
    if fewer.value is None or (
        answer.value is not None and sign * (answer.value - fewer.value) <= 0
    ):
        return answer
    of_bound = ("bound", "proof", "support", "by_theorem", "guarantee")
    return replace(fewer, **{name: getattr(answer, name) for name in of_bound})


def _figures(result: Result) -> dict[str, Any]:
    figures = {
        name: getattr(result, name)
        for name in ("status", "value", "bound", "gap", "verified", "proof")
    }
    return {**figures, "paths": len(result.path_table)}


def _advantage(result: Result, other: Result) -> float | None:
    """Return how much better a value is than another, as a share of that other."""
    if result.value is None or not other.value:
        return None
    sign = -1 if result.objective == "throughput" else 1
    return round(sign * (other.value - result.value) / other.value, 9) + 0.0
