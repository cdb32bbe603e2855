"""The families keep the one shape that docs/architecture.md describes."""

import ast
from pathlib import Path

import pytest

from planner import problems
from planner.problems.families import PROBLEMS

ROOT = Path(problems.__file__).parent
# What routers do is no choice of ours, so `routers` has a file for each problem instead.
FAMILIES = [file.parent for file in ROOT.glob("*/entry.py") if file.parent.name != "routers"]
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda folder: folder.name)


def nodes_of(file, kind):
    return [node for node in ast.walk(ast.parse(file.read_text())) if isinstance(node, kind)]


@each_family
def test_each_method_is_where_its_name_says(family):
    parts = {part.stem for part in family.glob("[!_]*")}
    assert {"entry", "auto"} <= parts <= {"entry", "auto", "exact", "papers", "shared"}
    for method in PROBLEMS[family.name.replace("_", "-")].methods:
        paper = f"papers.{method.name.replace('-', '_')}"
        places = {"auto": ["auto.solve"], "exact": ["exact"]}.get(
            method.name, [paper, f"{paper}.method"]
        )
        assert method.run in [f"planner.problems.{family.name}.{place}:solve" for place in places]


@each_family
def test_only_auto_imports_auto(family):
    for file in {*family.rglob("*.py")} - {*family.glob("auto/**/*.py")}:
        for statement in nodes_of(file, ast.ImportFrom):
            assert not statement.module.startswith(f"planner.problems.{family.name}.auto"), file


@each_family
def test_the_best_so_far_has_one_name_and_place(family):
    for file in family.rglob("*.py"):
        classes = [node.name for node in nodes_of(file, ast.ClassDef)]
        assert ("Incumbent" in classes) == (file == family / "shared" / "incumbent.py"), file
