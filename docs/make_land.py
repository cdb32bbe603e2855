"""Write the maps' outline of land, from Natural Earth as the npm package world-atlas 2 has it.

Usage: python docs/make_land.py countries-50m.json
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

TARGET = Path(__file__).parents[1] / "planner/web/static/land_outline.js"
TOLERANCE, GRID, SMALLEST_ISLAND, SOUTHERNMOST = 0.05, 0.02, 0.35, -58  # in degrees
HEADER = """\
// Made with Natural Earth (1:50m, public domain), as the package world-atlas has it. Written by
// docs/make_land.py: encoded polylines of longitude and latitude, in steps of `grid` degrees.
"""


def simplified(points: Points) -> Points:
    """Douglas and Peucker's algorithm."""
    if len(points) < 3:
        return points
    (dx, dy), (x, y) = points[-1] - points[0], (points - points[0]).T
    away = abs(dx * y - dy * x) / np.hypot(dx, dy) if dx or dy else np.hypot(x, y)
    if away[far := away.argmax()] < TOLERANCE:
        return points[[0, -1]]
    return np.vstack([simplified(points[: far + 1])[:-1], simplified(points[far:])])


def flattened(points: Points) -> Points:
    """A line that crosses the date line goes on beyond it, on the side where most of it lies."""
    east = np.unwrap(points[:, 0], period=360)
    return np.column_stack([east - 360 * round(np.median(east) / 360), points[:, 1]])


def encoded(points: Points) -> str:
    codes = []
    for step in np.diff((points / GRID).round().astype(int), axis=0, prepend=0).ravel().tolist():
        rest = ~(step << 1) if step < 0 else step << 1
        while rest >= 32:
            codes.append(32 | rest & 31)
            rest >>= 5
        codes.append(rest)
    return "".join(chr(63 + code) for code in codes)


def main(source: Path) -> None:
    atlas = json.loads(source.read_text(encoding="utf-8"))
    scale, shift = atlas["transform"]["scale"], atlas["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in atlas["arcs"]]

    def rings(name: str) -> list[list[int]]:
        shapes = atlas["objects"][name]["geometries"]
        groups = (x["arcs"] if x["type"] == "MultiPolygon" else [x["arcs"]] for x in shapes)
        return [ring for group in groups for polygon in group for ring in polygon]

    def joined(ring: list[int]) -> Points:
        return flattened(np.vstack([arcs[at] if at >= 0 else arcs[~at][::-1] for at in ring]))

    coasts = [
        ring
        for ring in map(joined, rings("land"))
        if np.ptp(ring, axis=0).max() > SMALLEST_ISLAND and ring[:, 1].max() > SOUTHERNMOST
    ]
    uses = Counter(max(at, ~at) for ring in rings("countries") for at in ring)
    lines = {"coasts": coasts, "borders": [joined([at]) for at in uses if uses[at] > 1]}
    outline = {name: [encoded(simplified(line)) for line in own] for name, own in lines.items()}
    text = json.dumps({"grid": GRID, **outline}, separators=(",", ":"))
    TARGET.write_text(f"{HEADER}const LAND_OUTLINE = {text};\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
