"""Every problem and study. The command line, the HTTP schema and the reference derive from it."""

from collections.abc import Mapping
from typing import Any

from planner.model.errors import InputError, unknown_name
from planner.problems import families as routing
from planner.problems.options import parse_options
from planner.problems.spec import Options, Problem, StudyOptions
from planner.studies import entry as studies

PROBLEMS: dict[str, Problem] = {
    **routing.PROBLEMS,
    **{study.name: study for study in studies.PROBLEMS},
}


def parse_request(name: str, given: Mapping[str, Any]) -> tuple[Problem, Options]:
    """Look up a problem and validate its options, without loading any solver."""
    problem = _find(name, PROBLEMS)
    given = {key: value for key, value in given.items() if value is not None}
    if not issubclass(problem.options, StudyOptions):
        return problem, parse_options(problem, given)
    own_names = {spec.name for spec in problem.option_specs()}
    own = {key: value for key, value in given.items() if key in own_names}
    nested = {key: value for key, value in given.items() if key not in own_names}
    default_routing = problem.options.model_fields["routing"].default
    parse_options(_find(str(own.get("routing", default_routing)), routing.PROBLEMS), nested)
    return problem, parse_options(problem, {**own, "routing_options": nested})


def _find(name: str, problems: Mapping[str, Problem]) -> Problem:
    if name not in problems:
        raise InputError(f"{unknown_name('problem', name, problems)}; known: {', '.join(problems)}")
    return problems[name]
