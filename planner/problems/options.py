"""From the options that a user gives to the validated ones that a method receives."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from planner.model.errors import InputError, Refused, unknown_name
from planner.model.messages import marked, option
from planner.problems.spec import RANKING_METHODS, Options, Problem


def flag(name: str) -> str:
    """Return an option's name as the command line spells it."""
    return "--" + name.replace("_", "-")


def parse_options(problem: Problem, given: Mapping[str, Any]) -> Options:
    """Validate `given`, in which None or an empty list means unset, and fill in the defaults."""
    values = {name: value for name, value in given.items() if not _is_unset(value)}
    try:
        options = problem.options(**values)
    except ValidationError as error:
        raise InputError(*(_explain(problem, fault) for fault in error.errors())) from None
    method = problem.method(options.method)
    objective = options.objective or (method.objectives or problem.objectives)[0]
    if objective not in problem.objectives:
        unknown = unknown_name("objective", objective, problem.objectives)
        raise InputError(f"{unknown}; {problem.name} has {', '.join(problem.objectives)}")
    if method.objectives and objective not in method.objectives:
        served = ", ".join(method.objectives)
        raise Refused(f"method {method.name} serves the objective {served}, not {objective}")
    if options.priority and objective != "throughput":
        has = "the objective is" if "throughput" in problem.objectives else f"{problem.name} has"
        raise Refused(f"{option('priority')} ranks throughput, but {has} {objective}")
    if options.priority and method.name not in RANKING_METHODS:
        raise Refused(f"{problem.name} method {method.name} cannot honour {option('priority')}")
    if (options.source is None) != (options.target is None):
        raise InputError(f"{option('source')} and {option('target')} go together")
    if options.source is not None and options.at is not None:
        raise InputError(f"{option('at')} does not go with {option('source')}, which has no times")
    if options.source is None and options.size is not None:
        raise InputError(f"{option('size')} needs {option('source')} and {option('target')}")
    if options.source is not None and options.source == options.target:
        raise InputError(f"{option('source')} and {option('target')} must be different nodes")
    gap = options.gap if "gap" in values else options.default_gap() or problem.gap
    return options.model_copy(update={"objective": objective, "gap": gap})


def options_document(options: Options) -> dict[str, Any]:
    """Return the options as JSON values; given again, they reproduce the run."""
    nested: dict[str, Any] = getattr(options, "routing_options", {})
    document = {**nested, **options.model_dump(mode="json")}
    return {name: value for name, value in document.items() if value is not None}


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, list | tuple) and not value)


def _explain(problem: Problem, fault: Mapping[str, Any]) -> str:
    message = marked(fault.get("ctx", {}).get("error", fault["msg"]))
    if not fault["loc"]:
        return message
    name = str(fault["loc"][0])
    if fault["type"] != "extra_forbidden":
        return f"{option(name, fault['input'])}: {message[:1].lower()}{message[1:]}"
    known = [spec.name for spec in problem.option_specs()]
    nearest = ", ".join(map(option, difflib.get_close_matches(name[:200], known)))
    given = option(name) if re.fullmatch("[a-z_]+", name) else repr(name)
    return f"{problem.name}: unknown option {given}" + (f" (nearest: {nearest})" if nearest else "")
