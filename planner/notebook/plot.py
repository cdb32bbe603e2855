"""A result's map, drawn by matplotlib."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from planner.model.errors import InputError
from planner.model.result import Result, result_outline
from planner.notebook.html import network_behind
from planner.notebook.libraries import optional
from planner.web.bands import BANDS, band
from planner.web.findings import findings
from planner.web.layout import positions

_COLOURS = {
    "idle": "#c5ccd4",
    "light": "#7cc0e8",
    "moderate": "#0072b2",
    "busy": "#e69f00",
    "hot": "#d5500a",
    "over": "#5e0b45",
    "cut": "#111111",
}
_WORDS = {"idle": "unused", **{name: words for name, (_, words) in BANDS.items()}, "cut": "cut"}
_MOST_NAMES = 60
_APART = 8  # parallel links, on a map 1,000 wide


def plot(result: Result, ax: Any = None) -> Any:
    network = network_behind(result)
    if not network.links:
        raise InputError("there is nothing to plot: the result has no loads")
    ax = ax or optional("matplotlib.pyplot").subplots(figsize=(9, 7), layout="constrained")[1]
    places = positions(network)
    highest: dict[str, float] = defaultdict(float)
    for load in result.loads:
        highest[load.link] = max(highest[load.link], load.utilisation or 0)
    highest |= {row["link"]: row["utilisation"] for row in result.details.get("risk", ())[::-1]}
    colours = {link: band(share) for link, share in highest.items() if share}
    colours |= dict.fromkeys(result.cut, "cut")
    lines, seen = defaultdict(list), Counter[tuple[str, ...]]()
    for link in network.links:
        ends = tuple(sorted((link.source, link.target)))
        points = np.array([places[end] for end in ends])
        lines[colours.get(link.id, "idle")].append(_line(points, seen[ends]))
        seen[ends] += 1
    for rank, (name, colour) in enumerate(_COLOURS.items()):
        if lines[name]:
            drawn = optional("matplotlib.collections").LineCollection(lines[name], colors=colour)
            drawn.set(linewidth=1 + rank / 2, label=_WORDS[name])
            ax.add_collection(drawn)
    ax.scatter(*zip(*places.values(), strict=True), s=14, c="white", edgecolors="#333", zorder=3)
    for name, place in places.items() if len(places) <= _MOST_NAMES else ():
        ax.annotate(name, place, (4, 4), textcoords="offset points", size=8, parse_math=False)
    ax.set_title(findings(result_outline(result), network).headline, parse_math=False)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=7, frameon=False)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _line(ends: np.ndarray, earlier: int) -> np.ndarray:
    """Each further link between two nodes bends further out, on alternate sides."""
    along = ends[1] - ends[0]
    across = along[::-1] * (1, -1) / (np.hypot(*along) or 1)
    bend = across * _APART * ((earlier + 1) // 2) * (-1) ** earlier
    return np.array([ends[0], ends.mean(axis=0) + bend, ends[1]])
