"""The manual's examples run, its links lead somewhere, and its reference is current."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from planner.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def examples(language, pages):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in pages
        for number, block in enumerate(blocks(page, language))
    ]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A folder that examples may write to, with the samples where they expect them."""
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("code", examples("python", PAGES))
def test_python_examples_run(checkout, capsys, code):
    exec(code, {"__name__": "example"})
    assert capsys.readouterr().out


@pytest.mark.parametrize("lines", examples("sh", [p for p in PAGES if p.parent.name == "problems"]))
def test_each_problems_commands_give_results(checkout, lines):
    for line in lines.replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            outcome = CliRunner().invoke(app, words[1:], catch_exceptions=False)
            assert outcome.exit_code == 0, line
            assert re.search("optimal|feasible|partial", outcome.stdout), line


def test_the_tutorial_runs(checkout):
    script = "".join(blocks(ROOT / "docs" / "tutorial.md", "sh"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "PLANNER_HOME": str(checkout / "home")}
    done = subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for figure in ("0.72833", "0.43166", "1.08055", "Shopping list", "BREACHED", "is intact"):
        assert figure in done.stdout
    assert "<html" in (checkout / "plan.html").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_pages_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_test_that_the_manual_names_exists():
    tests = "\n".join(f"{file.stem} {file.read_text()}" for file in ROOT.glob("tests/**/*.py"))
    named = {name for page in PAGES for name in re.findall(r"\btest_\w+", page.read_text())}
    assert named and named <= set(re.findall(r"\btest_\w+", tests))


def test_every_function_that_the_manual_places_is_there():
    pages = {page: re.findall(r"`(\S+\.py):(\S+)`", page.read_text()) for page in PAGES}
    assert any(pages.values())
    for page, places in pages.items():
        for file, name in places:
            code = (ROOT / "planner/problems" / page.stem.replace("-", "_") / file).read_text()
            assert re.search(rf"(def|class) {name.split('.')[-1]}\b", code), name


def test_the_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert script["REFERENCE"].read_text() == script["reference"](), "run `make reference`"
