"""Warns of an option that takes one value and was given several."""

import copy
from collections.abc import Sequence
from typing import Any

from typer.core import TyperGroup, TyperOption

from planner.cli.terminal.output import complain


def warn_of_repeats(command: Any, parent: Any, arguments: Sequence[str]) -> None:
    """Parse the arguments of a command, or of a group of them, as if every option could repeat."""
    context = command.context_class(command, parent, resilient_parsing=True)
    if isinstance(command, TyperGroup):
        if arguments and (inner := command.get_command(context, arguments[0])):
            warn_of_repeats(inner, context, arguments[1:])
        return
    parser = command.make_parser(context)
    options = [option for option in command.params if isinstance(option, TyperOption)]
    single = [copy.copy(option) for option in options if not (option.multiple or option.is_flag)]
    for option in single:
        option.multiple = True
        option.add_to_parser(parser, context)
    given = parser.parse_args(list(arguments))[0]
    for option in single:
        values = given.get(option.name, ())
        if len(set(values)) > 1:
            said = f"{option.opts[0]} was given as {' and as '.join(dict.fromkeys(values))}"
            complain("warning", f"{said}; it takes one value, so only {values[-1]} counts")
