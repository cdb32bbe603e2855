"""Checks on single values of a network document. Each returns the value as the model holds it."""

import math
import numbers
import re
import reprlib
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np

from planner.model.demands import Avoid
from planner.model.network import DIRECTIONS, FIGURES, Direction, Module

T = TypeVar("T")

_DEEPEST_ATTRIBUTE = 32
# PostgreSQL cannot hold NUL, and no UTF-8 store can hold half a surrogate pair.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class BadValue(ValueError):
    """One field holds something that it cannot; the builder adds where."""

    def __init__(self, wanted: str, value: object) -> None:
        super().__init__(f"must be {wanted}, not {reprlib.repr(value)}")


def name(value: object) -> str:
    """Accept text, or a whole number as its digits."""
    if isinstance(value, str) and value:
        return _text(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    raise BadValue("a name", value)


def _text(value: str) -> str:
    if not value.isprintable() and _UNSTORABLE.search(value):
        raise BadValue("text without NUL or broken characters", value)
    return value


def number(value: Any) -> float:
    """Accept any finite real number; whole ones stay whole while a float holds them exactly."""
    if type(value) not in (int, float):
        if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
            raise BadValue("a number", value)
        if isinstance(value, Decimal) and not value.is_finite():
            raise BadValue("a finite number", value)
        value = int(value) if isinstance(value, numbers.Integral) else float(value)
    if not -1e300 < value < 1e300:
        raise BadValue("a finite number", value)
    return value if -(2**53) <= value <= 2**53 else float(value)


def amount(value: object) -> float:
    checked = number(value)
    if checked < 0:
        raise BadValue("a number >= 0", value)
    return checked


def amount_or_unlimited(value: object) -> float | None:
    return None if value is None else amount(value)


def positive(value: object) -> float:
    checked = number(value)
    if checked <= 0:
        raise BadValue("a number > 0", value)
    return checked


def count(value: object) -> int:
    checked = number(value)
    if not 1 <= checked < 2**31 or checked != math.floor(checked):
        raise BadValue("a whole number >= 1", value)
    return int(checked)


def index(value: object) -> int:
    checked = number(value)
    if not 0 <= checked < 2**31 or checked != math.floor(checked):
        raise BadValue("a whole number >= 0", value)
    return int(checked)


def flag(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise BadValue("true or false", value)
    return bool(value)


def reverse(value: object) -> dict[str, float | None]:
    if not isinstance(value, Mapping) or not set(value) <= set(FIGURES):
        raise BadValue(f"an object with any of {', '.join(FIGURES)}", value)
    return {
        key: amount_or_unlimited(figure) if key == "capacity" else amount(figure)
        for key, figure in value.items()
    }


def direction(value: object) -> Direction:
    for known in DIRECTIONS:
        if value == known:
            return known
    raise BadValue(f"one of {', '.join(DIRECTIONS)}", value)


def list_of(item: Callable[[Any], T]) -> Callable[[object], tuple[T, ...]]:
    def check(value: object) -> tuple[T, ...]:
        if not isinstance(value, list | tuple):
            raise BadValue("a list", value)
        return tuple(item(entry) for entry in value)

    return check


names = list_of(name)


def module(value: object) -> Module:
    if isinstance(value, Module):
        return value
    if not isinstance(value, Mapping) or set(value) != {"capacity", "cost"}:
        raise BadValue("a list of objects with capacity and cost", value)
    return Module(positive(value["capacity"]), amount(value["cost"]))


def avoid(value: object) -> Avoid | None:
    if not isinstance(value, Mapping) or not set(value) <= {"links", "nodes", "srlgs"}:
        raise BadValue("an object with lists named links, nodes or srlgs", value)
    parts = {kind: names(listed) for kind, listed in value.items()}
    return Avoid(**parts) if any(parts.values()) else None


def attribute_name(key: object) -> str:
    return _text(str(key))


def attribute(value: Any, depth: int = 0) -> Any:
    """Accept whatever JSON can hold, so that every store returns it unchanged."""
    if depth > _DEEPEST_ATTRIBUTE:
        raise BadValue(f"nested at most {_DEEPEST_ATTRIBUTE} deep", "...")
    if isinstance(value, str):
        return _text(value)
    if value is None or isinstance(value, bool):
        return value
    if type(value) is int and -(2**63) <= value < 2**63:
        return value
    if isinstance(value, numbers.Real | Decimal):
        return number(value)
    if isinstance(value, Mapping):
        return {attribute_name(key): attribute(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [attribute(entry, depth + 1) for entry in value]
    if hasattr(value, "tolist"):
        return attribute(value.tolist(), depth + 1)
    return _text(str(value))
