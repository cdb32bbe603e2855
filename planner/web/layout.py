"""Where to draw each node: at its coordinates, or else in a layout that is the same each time."""

import functools
import math
from collections import Counter

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array
from scipy.spatial.distance import cdist

from planner.engine.arrays import Floats
from planner.model.network import Network

SIDE = 1000
"""The drawing fits a square of this side, with y pointing up."""

_PIVOTS = 50
_MOST_NODES_REFINED = 1200  # refining takes time and memory by the square of the nodes
_REFINEMENTS = 40
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_SPREAD = 4
_MOST_NODES_CLEARED = 300  # each is held against every node and link
_STEP_ASIDE = (25, 80)
_AROUND = np.array([(math.cos(a), math.sin(a)) for a in np.arange(16) * math.pi / 8])

Pairs = tuple[tuple[int, int], ...]


class Places(dict[str, tuple[float, float]]):
    """Where the coordinates may be degrees, `globe` says where they land in the drawing.

    It holds a scale and an offset for longitude, and then for latitude.
    """

    globe: list[list[float]] | None = None


def positions(*networks: Network) -> Places:
    """Place the nodes of all the networks together, so that their maps can be compared."""
    nodes = {node.id: node for network in networks for node in network.nodes}
    if not nodes:
        return Places()
    number = {name: at for at, name in enumerate(nodes)}
    links = (link for network in networks for link in network.links)
    pairs = tuple(sorted({(number[link.source], number[link.target]) for link in links}))
    points = np.array([(node.x, node.y) for node in nodes.values()], float)
    known = ~np.isnan(points).any(axis=1)
    if 2 * known.sum() >= len(nodes) and len(np.unique(points[known], axis=0)) > 1:
        given = points[known]
        points[known] = _fitted(_projected(given))
        globe = _globe(given)
        points = _in_the_clear(_completed(points, known, pairs), known, pairs)
    else:
        points, globe = _by_distances(len(nodes), pairs), None
    places = Places(zip(nodes, _apart(points), strict=True))
    places.globe = globe
    return places


def _narrowing(points: Floats) -> tuple[float, float] | None:
    """Degrees of longitude narrow towards the poles. Other coordinates have no such factors."""
    if (np.abs(points) > (180, 90)).any():
        return None
    return max(math.cos(math.radians(points[:, 1].mean())), 0.3), 1


def _projected(points: Floats) -> Floats:
    return points * (_narrowing(points) or 1)


def _globe(points: Floats) -> list[list[float]] | None:
    """Whole numbers are a sketch's, and a campus shows no coast."""
    narrowing = _narrowing(points)
    if not narrowing or (points == points.round()).all() or np.ptp(points, axis=0).max() < 1:
        return None
    scale = np.array(narrowing) * SIDE / np.ptp(_projected(points), axis=0).max()
    return np.column_stack([scale, -scale * points.min(axis=0)]).tolist()


def _fitted(points: Floats) -> Floats:
    points = points / (np.abs(points).max() or 1)  # the span of huge coordinates would overflow
    return (points - points.min(axis=0)) * (SIDE / (np.ptp(points, axis=0).max() or 1))


def _adjacency(count: int, pairs: Pairs) -> csr_array:
    ends = np.array(pairs, np.int32).reshape(-1, 2).T
    one_way = coo_array((np.ones(len(pairs)), tuple(ends)), shape=(count, count))
    return (one_way + one_way.T).tocsr()


def _completed(points: Floats, known: np.ndarray, pairs: Pairs) -> Floats:
    """Let each node without coordinates settle amid its neighbours."""
    adjacency = _adjacency(len(points), pairs)
    degree = adjacency.sum(axis=1)
    free = ~known & (degree > 0)
    points[~known] = points[known].mean(axis=0)
    for _ in range(_REFINEMENTS):
        points[free] = (adjacency @ points)[free] / degree[free, None]
    return points


def _in_the_clear(points: Floats, known: np.ndarray, pairs: Pairs) -> Floats:
    """Amid its neighbours a node may hide one, or a link of theirs: let it step aside."""
    if known.all():
        return points
    ends = np.array(pairs, int).reshape(-1, 2)
    ends = ends[known[ends].all(axis=1)]
    starts, spans = points[ends[:, 0]], points[ends[:, 1]] - points[ends[:, 0]]
    squares = np.maximum((spans**2).sum(axis=1), 1e-9)
    step = np.clip(np.median(squares) ** 0.5 / 2 if len(ends) else SIDE, *_STEP_ASIDE)
    placed = known.copy()
    for node in np.flatnonzero(~known)[:_MOST_NODES_CLEARED]:
        spots = np.vstack([points[node], points[node] + step * _AROUND])
        offsets = spots[:, None] - starts
        along = np.clip((offsets * spans).sum(axis=2) / squares, 0, 1)
        to_links = np.linalg.norm(offsets - along[..., None] * spans, axis=2)
        room = np.hstack([cdist(spots, points[placed]), 2 * to_links]).min(axis=1)
        points[node] = spots[0 if room[0] >= step / 2 else room.argmax()]
        placed[node] = True
    return points


@functools.lru_cache(maxsize=16)
def _by_distances(count: int, pairs: Pairs) -> Floats:
    """Make distances on the page follow hop counts: pivot MDS, then stress majorisation."""
    refined = count <= _MOST_NODES_REFINED
    pivots = np.linspace(0, count - 1, min(count, _PIVOTS)).astype(int)
    sources = np.arange(count) if refined else pivots
    hops = csgraph.shortest_path(_adjacency(count, pairs), unweighted=True, indices=sources)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = (hops[pivots] if refined else hops).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, scales, _ = np.linalg.svd(centred, full_matrices=False)
    # Without a nudge, nodes with the same neighbours would never part.
    points = np.random.default_rng(0).normal(scale=1e-3, size=(count, 2))
    points[:, : len(scales)] += (axes * np.sqrt(scales))[:, :2]
    return _fitted(_least_stress(points, hops) if refined and count > 1 else points)


def _least_stress(points: Floats, hops: Floats) -> Floats:
    np.fill_diagonal(hops, np.inf)
    weights, pull = hops**-2, 1 / hops
    laplacian = np.diag(weights.sum(axis=1)) - weights
    inverse = np.linalg.inv(laplacian + 1 / len(points))
    push = np.empty_like(pull)
    for _ in range(_REFINEMENTS):
        cdist(points, points, out=push)
        push += 1e-9
        np.divide(pull, push, out=push)
        points = inverse @ (push.sum(axis=1)[:, None] * points - push @ points)
    return points


def _apart(points: Floats) -> list[tuple[float, float]]:
    """Move nodes that share a spot onto a small spiral, so that each can be clicked."""
    seen: Counter[tuple[float, float]] = Counter()
    spread = []
    for x, y in points.round(2).tolist():
        radius, angle = _SPREAD * math.sqrt(seen[x, y]), _GOLDEN_ANGLE * seen[x, y]
        seen[x, y] += 1
        spread.append((x + radius * math.cos(angle), y + radius * math.sin(angle)))
    return spread
