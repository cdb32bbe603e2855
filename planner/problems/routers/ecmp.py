"""Equal-cost multipath: every node splits evenly over its next hops on a shortest path."""

from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.graph import ROUNDING, congestion, utilisation
from planner.engine.igp.outages import loads_over_time, place_once
from planner.engine.igp.tunnels import Tunnels
from planner.engine.instance import Instance
from planner.problems.answer import Answer, series_of
from planner.problems.routers.tunnels import tunnel_states
from planner.problems.spec import Options


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    """The routing is fixed by the metrics and tunnels, so the value is its own bound."""
    graph, demands, times = instance.graph, instance.demands, instance.demands.records.times
    if not times:
        return _at_one_time(instance, control)
    if not (placed := loads_over_time(graph, demands, control, instance.network)):
        return Answer()
    over_time = utilisation(placed[0], graph.capacity[:, np.newaxis])
    values = over_time.max(axis=0)
    time = times[values.argmax()]
    worst = _at_one_time(instance.with_demands(demands.at(time)), Control())
    return replace(worst, series=series_of(times, values), time=time, over_time=over_time)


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
