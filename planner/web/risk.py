"""What a job's value means for the network, which its status does not say."""

from collections.abc import Mapping
from typing import Any

from planner.web.bands import ROUNDING, band

_OF_BANDS = {"over": ("bad", "overloaded"), "hot": ("warn", "near capacity")}


def risk(job: Mapping[str, Any], objective: str) -> tuple[str, str] | None:
    """Return a badge's colour and words. An answer that leaves something out is never green."""
    if (value := job["value"]) is None:
        return None
    if objective == "overload":
        return _OF_BANDS["over"] if value > ROUNDING else None
    if objective not in ("congestion", "concurrent"):
        return None
    utilisation = value if objective == "congestion" else 1 / max(value, ROUNDING)
    is_sound = job["status"] != "partial" and not job["breached"]
    return _OF_BANDS.get(band(utilisation), ("good", "fits") if is_sound else None)
