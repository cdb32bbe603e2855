"""Equal-cost multipath: every node splits evenly over its next hops on a shortest path."""

from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.graph import ROUNDING, congestion, utilisation
from planner.engine.igp.outages import place_once
from planner.engine.igp.tunnels import Tunnels
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.routers.tunnels import tunnel_states
from planner.problems.spec import Options


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    """The routing is fixed by the metrics and tunnels, so the value is its own bound."""
    demands = instance.demands
    if not demands.records.times:
        return _at_one_time(instance, control)
    worst, series = Answer(), list[dict[str, object]]()
    for time, sizes in zip(demands.records.times, demands.sizes.T, strict=True):
        if series and control.expired:
            return Answer()
        answer = _at_one_time(instance.with_demands(demands.with_sizes(sizes.copy())), control)
        if answer.value is None:
            return Answer()
        series.append({"time": time, "value": answer.value})
        if worst.value is None or answer.value > worst.value:
            worst = replace(answer, time=time)
    return replace(worst, series=series)


def _at_one_time(instance: Instance, control: Control) -> Answer:
    graph, states = instance.graph, []
    if instance.network.tunnels:
        tunnels = Tunnels(instance.network, graph, instance.demands)
        if not (igp := tunnels.forwarding()).place(control):
            return Answer()
        steered = tunnels.steer(igp, graph.capacity)
        loads, states = steered.loads, tunnel_states(graph, igp, tunnels, steered)
    elif placed := place_once(graph, instance.demands, control):
        loads = placed[0]
    else:
        return Answer()
    value = congestion(loads, graph.capacity)
    hottest = (loads > 0) & (utilisation(loads, graph.capacity) >= value * (1 - ROUNDING))
    prices = np.divide(value, graph.capacity, out=np.zeros(len(loads)), where=hottest)
    return Answer(value, value, loads=loads, prices=prices, tunnels=states)
