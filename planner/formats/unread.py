"""Formats that are recognised, and not read."""

from planner.model.errors import InputError


def refusal(place: object, what: str) -> InputError:
    return InputError(
        f"{place}: this is {what}, a format that is not read; "
        "save its links and demands as CSV, or its graph as GraphML"
    )


def refuse_dot(_: object, name: str, text: str) -> None:
    raise refusal(name, "a Graphviz DOT file")


def refuse_pajek(_: object, name: str, text: str) -> None:
    raise refusal(name, "a Pajek file")
