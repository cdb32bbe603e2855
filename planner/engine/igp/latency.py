"""How far the paths in use exceed a limit on their length."""

import numpy as np

from planner.engine.arrays import Floats, kernel
from planner.engine.graph import ROUNDING
from planner.engine.igp.tables import Tables, Wiring


@kernel
def excess_length(wiring: Wiring, tables: Tables, length: Floats, limits: Floats) -> float:
    """Sum the excess of each node's longest path; `limits` are by column and node."""
    first, _, head, _, _, lan, _ = wiring
    longest, path = np.empty(len(lan)), np.empty(len(lan), np.int64)
    excess = 0.0
    for column in range(len(limits)):
        longest.fill(-1.0)
        for source in range(len(lan)):
            if limits[column, source] == np.inf:
                continue
            path[0], depth = source, int(longest[source] < 0)
            while depth:
                node, most, unknown = path[depth - 1], 0.0, -1
                for arc in range(first[node], first[node + 1]):
                    if tables.hops[column, arc] and node != tables.destination[column]:
                        most = max(most, length[arc] + longest[head[arc]])
                        unknown = head[arc] if longest[head[arc]] < 0 else unknown
                if unknown < 0:
                    longest[node], depth = most, depth - 1
                else:
                    path[depth], depth = unknown, depth + 1
            excess += max(0.0, longest[source] - limits[column, source] * (1 + ROUNDING))
    return excess
