"""Cut-set inequalities: the links out of a set of nodes must carry all that leaves it."""

import numpy as np
from scipy import sparse

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.studies.upgrade.task import Case, Task

_MOST_SETS = 4000
_CONTRACTIONS = 300
_MOST_PLACES = 8_000_000  # sets × nodes
_CROSSINGS_A_SECOND, _SECONDS = 5_000_000, (1, 12)  # sets × arcs, for the time that is left
_MOST_ENTRIES = 3_000_000


def cut_sets(task: Task, control: Control) -> tuple[sparse.csr_array, Floats, Ints]:
    """Return rows of prices on the resources, the traffic that must cross each, and its case."""
    intact, failures = task.cases[0], task.cases[1:]
    graph, traffic = intact.graph, _traffic(intact)
    crossings = int(_CROSSINGS_A_SECOND * np.clip(control.remaining, *_SECONDS))
    inside = _node_sets(graph, 1 + crossings // graph.arc_count, np.random.default_rng(task.seed))
    cuts, bills = _cuts(graph, inside), _crossing(graph, inside, traffic)

    # Keep the narrowest of the sets whose installed links may not be enough.
    installed = sparse.csr_array(
        cuts * np.minimum(task.room(np.zeros(len(graph.links))), bills.max())
    )
    safe = installed.sum(axis=1) - bool(failures) * installed.max(axis=1).toarray().ravel()
    tight = np.flatnonzero((bills > safe).reshape(-1, len(inside)).any(axis=0))
    width = np.diff(cuts.indptr)[tight]
    order = np.argsort(width, kind="stable")[:_MOST_SETS]
    inside = inside[tight[order[np.cumsum(width[order] ** (1 + bool(failures))) <= _MOST_ENTRIES]]]

    cuts, bills = _cuts(graph, inside), _crossing(graph, inside, traffic)
    rows, every_bill = [cuts], [bills]
    for case in failures:
        if control.expired:
            break
        left = (case.graph.capacity > 0) * case.kept
        hit = np.flatnonzero(cuts @ (1.0 - left))
        lost = np.zeros(len(bills))
        if case.demands is not intact.demands:
            # Rounding must not leave a crumb of traffic where all is lost.
            lost = _crossing(graph, inside, traffic - _traffic(case)) * (1 + 1e-9)
        rows.append(sparse.csr_array(cuts[hit] * left))
        every_bill.append((bills - lost)[hit])
    cases = np.repeat(np.arange(len(rows)), list(map(len, every_bill)))
    return sparse.vstack(rows, "csr"), np.concatenate(every_bill), cases


def _ways(graph: ArcGraph) -> list[tuple[int, int]]:
    """Say which of (leaving, entering) count together: shared links serve both at once."""
    shared = [link.direction == "shared" for link in graph.links]
    return [(1, 1)] * any(shared) + [(1, 0), (0, 1)] * (not all(shared))


def _cuts(graph: ArcGraph, inside: Flags) -> sparse.csr_array:
    """Return, for each way and set, a row with 1 for each resource that crosses."""
    tail, head, arcs = inside[:, graph.tail], inside[:, graph.head], np.arange(graph.arc_count)
    leaving, entering = (
        sparse.csr_array(a & ~b & graph.usable) for a, b in ((tail, head), (head, tail))
    )
    usage = sparse.csr_array((np.ones(len(arcs)), (arcs, graph.resource)))
    cuts = sparse.vstack(
        [(out * leaving + into * entering) @ usage for out, into in _ways(graph)], "csr"
    )
    cuts.data[:] = 1.0
    return cuts


def _traffic(case: Case) -> sparse.csr_array:
    demands, count = case.demands, case.graph.node_count
    return sparse.csr_array((demands.size, (demands.source, demands.target)), (count, count))


def _crossing(graph: ArcGraph, inside: Flags, traffic: sparse.csr_array) -> Floats:
    """Return the traffic that must cross each row of `_cuts`."""
    within = np.ascontiguousarray(inside.T, np.float64)
    matrix = traffic.toarray() if traffic.nnz > graph.node_count**2 / 10 else traffic
    sent, received = ((way @ within * (1 - within)).sum(axis=0) for way in (matrix.T, matrix))
    return np.concatenate([out * sent + into * received for out, into in _ways(graph)])


def _node_sets(graph: ArcGraph, most: int, rng: np.random.Generator) -> Flags:
    """Return connected sets with few links out: those met when links contract in random order."""
    count, arcs = graph.node_count, np.flatnonzero(graph.usable)
    ends = np.column_stack([graph.tail[arcs], graph.head[arcs]])
    everything = (1 << count) - 1
    found = {1 << node for node in range(count)}
    for _ in range(min(_CONTRACTIONS, 1 + _MOST_PLACES // count**2)):
        leader, members = list(range(count)), [1 << node for node in range(count)]
        for one, other in rng.permutation(ends).tolist():
            while leader[one] != one:
                leader[one] = one = leader[leader[one]]
            while leader[other] != other:
                leader[other] = other = leader[leader[other]]
            if one != other:
                leader[other] = one
                members[one] |= members[other]
                found.add(min(members[one], everything ^ members[one]))
    sets = sorted(found - {0})
    if len(sets) > most:
        sets = [sets[at] for at in rng.choice(len(sets), most, replace=False)]
    packed = b"".join(nodes.to_bytes(count // 8 + 1, "little") for nodes in sets)
    table = np.frombuffer(packed, np.uint8).reshape(-1, count // 8 + 1)
    return np.unpackbits(table, axis=1, count=count, bitorder="little").astype(np.bool_)
