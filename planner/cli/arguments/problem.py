"""Gives commands the options that the catalogue lists."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Annotated, Any

import typer

from planner.catalogue import PROBLEMS
from planner.problems.option_types import one_or_list, read_share
from planner.problems.options import flag
from planner.problems.spec import OptionSpec

Command = Callable[..., None]

_OF_THE_SOLVER = ("method", "epsilon", "gap", "time_limit", "seed", "routing_method")

ProblemName = Annotated[
    str, typer.Argument(metavar="PROBLEM", help=f"One of: {', '.join(PROBLEMS)}.")
]


def share(text: str) -> float:
    """Parse a flag's number, which may be a percentage."""
    return float(read_share(text))


def with_options(
    keyword: str, specs: Iterable[OptionSpec], group: Callable[[OptionSpec], str] | None = None
) -> Callable[[Command], Command]:
    """Add a flag for each spec; the command gets those given as a dict named `keyword`."""
    added = [_parameter(spec, group and group(spec)) for spec in specs]
    return with_parameters(keyword, added, _given)


def _given(values: dict[str, Any]) -> dict[str, Any]:
    values = {k: one_or_list(v) if isinstance(v, list) else v for k, v in values.items()}
    if values.get("prices") is not None:  # a job carries the list, as its worker has no such file
        from planner.formats.prices import price_list_text

        values["prices"] = price_list_text(values["prices"])
    return {k: v for k, v in values.items() if v is not None and v is not False}


def with_parameters(
    keyword: str, added: list[inspect.Parameter], gather: Callable[[dict[str, Any]], Any]
) -> Callable[[Command], Command]:
    """Add parameters; the command gets what `gather` makes of their values, as `keyword`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            values = {parameter.name: arguments.pop(parameter.name) for parameter in added}
            command(**arguments, **{keyword: gather(values)})

        own = inspect.signature(command).parameters.values()
        parameters = [*(parameter for parameter in own if parameter.name != keyword), *added]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def _parameter(spec: OptionSpec, group: str | None) -> inspect.Parameter:
    metavar = {int: "N", float: "X", bool: None}.get(spec.kind, "|".join(spec.choices) or "TEXT")
    default = "" if spec.default is None or spec.kind is bool else f" Default: {spec.default}."
    option = typer.Option(
        flag(spec.name),
        help=spec.help + default,
        metavar="FILE" if spec.name == "prices" else metavar,
        show_default=False,
        rich_help_panel=group,
        parser=_number_or_text if spec.worded else None,
    )
    kind = list[str] if spec.repeated else spec.kind
    return inspect.Parameter(
        spec.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if spec.kind is bool else None,
        annotation=Annotated[bool if spec.kind is bool else kind | None, option],
    )


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text  # the option itself reads it, or says what is wrong


def _options_of_all_problems() -> tuple[list[OptionSpec], dict[str, str]]:
    """Return each option once, and the title that it stands under in the help."""
    uses: dict[str, dict[str, OptionSpec]] = {}
    for problem in PROBLEMS.values():
        for spec in problem.option_specs():
            uses.setdefault(spec.name, {})[problem.name] = spec
    merged, titles = [], {}
    for name, by_problem in uses.items():
        first, *others = by_problem.values()
        users = "every problem" if len(by_problem) == len(PROBLEMS) else ", ".join(by_problem)
        titles[name] = "The solver" if name in _OF_THE_SOLVER else f"For {users}"
        default = first.default if all(s.default == first.default for s in others) else None
        choices = first.choices if all(s.choices == first.choices for s in others) else ()
        merged.append(replace(first, default=default, choices=choices))
    return sorted(merged, key=lambda spec: spec.name in _OF_THE_SOLVER), titles


_SPECS, _TITLES = _options_of_all_problems()
with_solve_options = with_options("options", _SPECS, lambda spec: _TITLES[spec.name])
