"""The sweep: every scenario in turn, within the time limit."""

from dataclasses import replace

from planner.engine.arrays import sum_by
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.parallel import spread
from planner.model.bulk import collector_paused
from planner.model.network import Network
from planner.problems.answer import Answer
from planner.problems.runner import prepare
from planner.problems.scenarios import parts_of
from planner.problems.spec import Options, Problem
from planner.studies.contrast import Contrast
from planner.studies.failures.answer import Scenarios, as_answer
from planner.studies.failures.combinations import Combinations
from planner.studies.failures.ecmp import EcmpRouter
from planner.studies.failures.findings import Findings
from planner.studies.failures.routers import Outcome, Router
from planner.studies.failures.samples import Samples
from planner.studies.failures.series import SeriesRouter
from planner.studies.failures.supplies import SupplyRouter
from planner.studies.failures.warm import WarmRouter
from planner.studies.flows import suits_source_flows
from planner.studies.options import FailureOptions, routing_of

# A search takes all the time that it is given, so it gets a share; but less than this is no use.
_LEAST_SECONDS = 0.25
_SECONDS_AN_ID = 1e-6  # kept back to check and write each that the scenarios list


def solve(instance: Instance, options: FailureOptions, control: Control) -> Answer:
    scenarios = scenarios_of(instance.network, options)
    found = sweep(instance, options, scenarios, control)
    with collector_paused():
        return as_answer(instance, options, scenarios, found)


def scenarios_of(network: Network, options: FailureOptions) -> Scenarios:
    parts = parts_of(network, options.fail)
    if options.samples is None:
        return Combinations(parts, options.depth)
    return Samples(network, parts, options)


def sweep(
    instance: Instance,
    options: FailureOptions,
    scenarios: Scenarios,
    control: Control,
    chunk: tuple[int, int] = (0, 1),
) -> Findings:
    """Route the scenarios of one `chunk`: every so many, as (first, step)."""
    graph, (first, step) = instance.graph, chunk
    router = _router(instance, *routing_of(options, method=options.routing_method, gap=options.gap))
    contrast = None if options.routing == "ecmp" else Contrast(instance.network, control.part(0.1))
    threads = min(control.threads, router.useful_threads)
    if contrast:
        threads = int(min(threads, contrast.useful_threads))

    def turn(control: Control, left: float) -> Control:
        if options.routing in ("ecmp", "splittable"):
            return control.part()
        return control.part(seconds=max(_LEAST_SECONDS, control.remaining / (max(left, 1) + 0.5)))

    start = control.part(0.5) if options.routing == "splittable" else control
    intact = router.route_intact(turn(start, scenarios.expected / step / threads + 1))
    found, worst, ids = Findings(graph, intact), 0.0, 0
    if intact is None and isinstance(router, EcmpRouter):
        return found  # each scenario goes on from it

    def route(piece: tuple[int, int], control: Control) -> Outcome | None:
        done, number = piece
        left = (scenarios.expected / step - done) / threads
        scenario = scenarios[number]
        outcome = router.route(scenario, turn(control, left))
        if outcome and contrast:
            return replace(outcome, record=outcome.record | contrast.figure(scenario, control))
        return outcome

    def take(piece: tuple[int, int], outcome: Outcome) -> None:
        nonlocal worst, ids
        found.add(piece[1], outcome)
        worst = max(worst, outcome.record["value"] or 0.0)
        ids += 3 * len(outcome.record["failed"]) + len(outcome.record["unrouted"])
        control.report(worst, None, f"{len(found.records):,} of {scenarios.expected:,} scenarios")

    loads = intact.loads if intact else found.worst_loads
    in_turn = scenarios.in_turn(sum_by(graph.resource_link, loads, len(graph.links)), control)
    own = enumerate(number for number in in_turn if number % step == first)
    in_time = Control(control.remaining, lambda: control.remaining <= ids * _SECONDS_AN_ID)
    spread(route, own, take, in_time, threads)
    return found


def _router(instance: Instance, problem: Problem, options: Options) -> Router:
    if not instance.network.demand_table:
        return SupplyRouter(instance, problem, options)
    instance = prepare(problem, instance.network, options)
    if problem.name == "ecmp":
        return EcmpRouter(instance, problem, options)
    if instance.network.times:
        return SeriesRouter(instance, problem, options)
    warm = problem.name == "splittable" and options.budget is None and suits_source_flows(instance)
    return (WarmRouter if warm else Router)(instance, problem, options)
