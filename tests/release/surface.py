"""Describes what users' programs can rely on, as words about subjects.

`1:name` is a positional argument, `name=value` has that default, and `name!` must be given.
To record a release, run this file with that release's Python and keep its output as surface.txt.
"""

import dataclasses
import inspect
import re
from unittest.mock import MagicMock

import typer

import planner
import planner.abstract
import planner.rounding
from planner.catalogue import PROBLEMS
from planner.cli.app import app
from planner.formats.options import ReadOptions
from planner.model.changes import OPERATIONS
from planner.settings import Settings
from planner.web.app import create_app

_ONE = {"source": "a", "target": "c", "size": 6}
_RUNS = [
    *((name, {}) for name in ("ecmp", "splittable", "unsplittable", "mix", "multiroute-cut")),
    ("unsplittable", {"objective": "rounds"}),
    ("unsplittable", {"method": "dgg"}),
    ("k-splittable", {"k": 2, "method": "equal-paths", **_ONE}),
    ("k-splittable", {"k": 2, "method": "length-bounded", "max_length": 3, **_ONE}),
    ("quickest", {"k": 2, **_ONE}),
    ("multiroute", {"one_group": True}),
    ("multiroute", {"h": 3, "maximally_disjoint": True}),
    ("multiroute", {"method": "kishimoto", **_ONE}),
    ("multiroute-cut", {"method": "ball-growing"}),
    ("one-flow", {"path_cap": 3}),
    ("one-flow", {"path_cap": 3, "method": "rounding", "integral": True}),
    ("failures", {"fail": "node"}),
    ("failures", {"samples": 20, "failure_probability": 0.2}),
    ("upgrade", {"survive": "link"}),
]


def square():
    ends = [("a", "b", 4), ("b", "c", 6), ("a", "d", 3), ("d", "c", 6), ("b", "d", 3)]
    modules = [{"capacity": 2, "cost": 3}]
    links = [{"source": a, "target": b, "capacity": c, "modules": modules} for a, b, c in ends]
    demands = [{"source": "a", "target": end, "size": size} for end, size in (("c", 3), ("d", 2))]
    return planner.from_document({"links": links, "demands": demands})


def python():
    for module in (planner, planner.abstract, planner.rounding):
        yield module.__name__, module.__all__
        for name in module.__all__:
            subject, thing = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
                yield subject, _arguments(thing)
            if inspect.isclass(thing):
                if issubclass(thing, Exception):
                    yield f"{subject} is", [base.__name__ for base in thing.__mro__[1:-3]]
                    continue
                for method, function in inspect.getmembers(thing, inspect.isroutine):
                    if method[0] != "_":
                        yield f"{subject}.{method}", _arguments(function)
    yield "planner.read options", [option.name for option in dataclasses.fields(ReadOptions)]
    yield "settings", [f"PLANNER_{name.upper()}" for name in Settings.model_fields]
    for name, operation in OPERATIONS.items():
        yield f"change {name}", [word.partition(":")[2] for word in _arguments(operation)[1:]]


def _arguments(function):
    words = []
    for at, parameter in enumerate(inspect.signature(function).parameters.values()):
        default, kind = parameter.default, parameter.kind
        if kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            words.append("*" if kind is parameter.VAR_POSITIONAL else "**")
            continue
        place = "key" if kind is parameter.KEYWORD_ONLY else at
        name = "_" if kind is parameter.POSITIONAL_ONLY else parameter.name
        words.append(f"{place}:{name}" + ("!" if default is parameter.empty else _default(default)))
    return words


def _default(value):
    if isinstance(value, list | tuple) and len(value) == 1:  # an option that may now be repeated
        return _default(value[0])
    return f"={value}" if value and isinstance(value, int | float | str) else ""


def problems():
    for name, problem in PROBLEMS.items():
        entry = problem.to_document()
        options = entry["options"]
        yield (
            f"problem {name}",
            [option["name"] + _default(option["default"]) for option in options],
        )
        yield f"choices {name}", [f"{o['name']}={word}" for o in options for word in o["choices"]]
        for method in entry["methods"]:
            first = f"default={method['objectives'][0]}"
            words = [first, *method["objectives"], *method["honours"]]
            yield f"method {name} {method['name']}", words


def commands(command=None, name="planner"):
    command = command or typer.main.get_command(app)
    words, place = [], 0
    for parameter in command.params:
        spellings = [*parameter.opts, *parameter.secondary_opts]
        if parameter.param_type_name == "argument":
            spellings, place = [f"{place}:argument"], place + 1
        if parameter.multiple or parameter.nargs < 0:
            words.append(f"{spellings[0]}...")
        words += [spelling + "!" * parameter.required for spelling in spellings]
    yield f"command {name}", words
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def routes():
    document = create_app(MagicMock(settings=Settings())).openapi()
    for path, operations in document["paths"].items():
        for verb, operation in operations.items():
            words = [
                f"{each['in']}:{each['name']}" + "!" * each["required"]
                for each in operation.get("parameters", ())
            ]
            answers = {k: v for k, v in operation["responses"].items() if k < "300"}
            for status, part in {"body": operation.get("requestBody", {}), **answers}.items():
                for media, content in part.get("content", {}).items():
                    schemas = re.findall(r"schemas/(\w+)", str(content))
                    words += [f"{status}:{word}" for word in (media, *schemas)]
            yield f"route {verb.upper()} {path}", words
    sent = set(re.findall(r"schemas/(\w+)", str(_request_bodies(document))))
    for name, schema in document["components"]["schemas"].items():
        needed = schema.get("required", ()) if name in sent else ()
        yield (
            f"schema {name}",
            [key + "!" * (key in needed) for key in schema.get("properties", ())],
        )


def _request_bodies(document):
    operations = (each for path in document["paths"].values() for each in path.values())
    return [operation.get("requestBody") for operation in operations]


def results():
    for problem, options in _RUNS:
        document = planner.solve(problem, square(), **options).to_document()
        parts = [key for key in _keys(document | {"options": None}) if "." in key]
        subject = " ".join(["result", problem, *(f"{k}={v}" for k, v in options.items())])
        yield subject, dict.fromkeys(parts)
    yield "result", document


def _keys(value, prefix=""):
    if isinstance(value, list):
        for entry in value:
            yield from _keys(entry, prefix)
    elif isinstance(value, dict):
        for key, entry in value.items():
            yield prefix + key
            yield from _keys(entry, f"{prefix}{key}.")


PARTS = (python, problems, commands, routes, results)

if __name__ == "__main__":
    for part in PARTS:
        print(f"[{part.__name__}]")
        for subject, words in part():
            print(f"{subject} =", *words)
