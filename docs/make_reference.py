"""Writes reference.md from the catalogue and the command line."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from planner.catalogue import PROBLEMS
from planner.cli.app import app
from planner.problems.options import flag
from planner.problems.spec import CONSTRAINTS, Options, OptionSpec, Problem

REFERENCE = Path(__file__).with_name("reference.md")

_INTRODUCTION = """# Reference

`make reference` writes this page from the catalogue. `planner COMMAND --help` has each command's
flags. In Python and over HTTP, option names have underscores: `max_length`.

The exit status is 0 when there is a result, whatever its status; 2 for bad input; 3 for a breach
under `--fail-on-breach`; and 1 otherwise.
With `--json`, standard output holds one document; warnings and progress go to standard error."""


def reference() -> str:
    first = next(iter(PROBLEMS.values()))
    common = [spec for spec in first.option_specs() if spec.name in Options.model_fields]
    varying = {"objective", "gap"}
    parts = [
        _INTRODUCTION,
        "## Commands",
        _table(("Command", "Does"), _commands(typer.main.get_command(app), "planner")),
        "## Options of every problem",
        _table(("Option", "Default", "Meaning"), (_option(s, s.name in varying) for s in common)),
        "A problem's first objective is its default. A method refuses by name any constraint that "
        "it does not honour: the budget, the two limits above, or a demand's "
        "[`paths`, `avoid` and `via`](problems/policies.md).",
    ]
    parts += [part for problem in PROBLEMS.values() for part in _problem(problem)]
    return "\n\n".join(parts) + "\n"


def _commands(command: Any, name: str) -> Iterator[tuple[str, str]]:
    if not hasattr(command, "commands"):
        yield f"`{name}`", " ".join(command.help.split("\n\n")[0].split())
        return
    for word, inner in command.commands.items():
        yield from _commands(inner, f"{name} {word}")


def _problem(problem: Problem) -> Iterator[str]:
    yield f"## `{problem.name}`"
    yield problem.summary
    methods = [
        (
            f"`{method.name}`",
            ", ".join(method.objectives or problem.objectives),
            "all" if method.honours == CONSTRAINTS else ", ".join(sorted(method.honours)),
            method.summary,
        )
        for method in problem.methods
    ]
    yield _table(("Method", "Objectives", "Honours", "Does"), methods)
    if own := [spec for spec in problem.option_specs() if spec.name not in Options.model_fields]:
        yield _table(("Option", "Default", "Meaning"), map(_option, own))


def _option(spec: OptionSpec, varies: bool = False) -> tuple[str, str, str]:
    listed = "" if spec.name in Options.model_fields else "|".join(spec.choices)
    default = "" if varies or spec.default is None or spec.kind is bool else str(spec.default)
    return f"`{flag(spec.name)} {listed}".rstrip() + "`", default, spec.help


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in (headers, *rows)]
    rule = "|" + "---|" * len(headers)
    return "\n".join([f"| {lines[0]} |", rule, *(f"| {line} |" for line in lines[1:])])


if __name__ == "__main__":
    REFERENCE.write_text(reference(), encoding="utf-8")
