"""Writes reference.md from the catalogue and the command line."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from planner.catalogue import PROBLEMS
from planner.cli.app import app
from planner.problems.options import flag
from planner.problems.spec import CONSTRAINTS, Options, OptionSpec, Problem

REFERENCE = Path(__file__).with_name("reference.md")

_INTRODUCTION = """# Reference

`make reference` writes this page from the catalogue. `planner COMMAND --help` explains each command
and flag, and `planner problems` each method. In Python and over HTTP, option names have
underscores: `max_length`.

The exit status is 0 when there is a result, whatever its status; 2 for bad input; 3 for a breach
under `--fail-on-breach`; and 1 otherwise. With `--json`, standard output holds one document;
warnings and progress go to standard error."""

_OF_PROBLEMS = """A problem's first objective and method are its defaults. Each option is shown
with its choices and default. A method refuses by name any constraint that it does not honour: the
budget, or the path rules, which are `--max-length`, `--max-hops` and a demand's
[`paths`, `avoid` and `via`](problems/policies.md)."""

_PATH_RULES = CONSTRAINTS - {"budget"}
_VARYING = ("objective", "method", "gap")  # their choices or defaults differ by problem


def reference() -> str:
    first = next(iter(PROBLEMS.values()))
    common = [spec for spec in first.option_specs() if spec.name in Options.model_fields]
    parts = [
        _INTRODUCTION,
        "## Commands",
        ", ".join(_commands(typer.main.get_command(app))) + ".",
        "## Options of every problem",
        ", ".join(map(_usage, common)) + ".",
        _OF_PROBLEMS,
    ]
    parts += [part for problem in PROBLEMS.values() for part in _problem(problem)]
    return "\n\n".join(parts) + "\n"


def _commands(root: Any) -> Iterator[str]:
    for name, command in root.commands.items():
        yield f"`{name} {'|'.join(getattr(command, 'commands', ()))}".rstrip() + "`"


def _problem(problem: Problem) -> Iterator[str]:
    yield f"## `{problem.name}`"
    yield problem.summary
    alike: dict[tuple[str, str], list[str]] = {}
    for method in problem.methods:
        objectives = ", ".join(method.objectives or problem.objectives)
        alike.setdefault((objectives, _honoured(method.honours)), []).append(f"`{method.name}`")
    yield "\n".join(
        f"- {', '.join(names)}: for {objectives}{honoured}."
        for (objectives, honoured), names in alike.items()
    )
    if own := [spec for spec in problem.option_specs() if spec.name not in Options.model_fields]:
        yield f"Options: {', '.join(map(_usage, own))}."


def _honoured(constraints: frozenset[str]) -> str:
    if constraints == CONSTRAINTS:
        return "; honours every constraint"
    names = "the path rules" if constraints == _PATH_RULES else ", ".join(sorted(constraints))
    return names and f"; honours {names}"


def _usage(spec: OptionSpec) -> str:
    if spec.name in _VARYING:
        return f"`{flag(spec.name)}`"
    usage = f"`{flag(spec.name)} {'|'.join(spec.choices)}".rstrip() + "`"
    return usage if spec.default is None or spec.kind is bool else f"{usage} ({spec.default})"


if __name__ == "__main__":
    REFERENCE.write_text(reference(), encoding="utf-8")
