"""The steps of the colour scale."""

BANDS = {
    "light": (0.25, "0–25%"),
    "moderate": (0.5, "25–50%"),
    "busy": (0.75, "50–75%"),
    "hot": (1.0, "75–100%"),
    "over": (float("inf"), "over capacity"),
}
"""The highest utilisation in each, and its words in the legend."""

ROUNDING = 1e-6  # a link that a solver fills exactly is not over its capacity
FULL = 1 + ROUNDING


def band(utilisation: float) -> str:
    return next(name for name, (most, _) in BANDS.items() if utilisation <= most + ROUNDING)
