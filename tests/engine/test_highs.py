import subprocess
import sys

import numpy as np
import psutil
import pytest

from planner.engine import highs, highs_process
from planner.engine.control import Control
from planner.engine.highs import Program

AFTER_THE_CALLERS_OWN_MODEL = """
import highspy, planner
own = highspy.Highs()
own.setOptionValue("threads", 2)
own.minimize(own.addVariable(lb=1))
network = planner.read("tests/data/samples/links.csv", "tests/data/samples/demands.csv")
assert planner.solve("splittable", network).status == "optimal"
"""


def test_a_program_without_variables_still_minds_its_rows():
    program = Program()
    program.add_rows(1, lower=1.0)
    assert program.solve(Control()).ending == "infeasible"


def test_solving_after_the_caller_used_highs_with_more_threads():
    done = subprocess.run([sys.executable, "-c", AFTER_THE_CALLERS_OWN_MODEL], capture_output=True)
    assert done.returncode == 0, done.stderr


def market_split(rows):
    """Cornuéjols and Dawande's program: points come at once, and with six rows a proof never."""
    weights = np.random.default_rng(0).integers(100, size=(rows, 10 * rows - 10))
    program, half = Program(), weights.sum(axis=1) // 2
    taken = program.add_columns(weights.shape[1], upper=1, integer=True)
    shares = program.add_rows(rows, half, half)
    program.add_entries(shares[:, None], taken, weights)
    program.add_entries(shares, program.add_columns(rows, cost=1))
    return program, weights, half


@pytest.fixture
def apart(monkeypatch):
    monkeypatch.setattr(highs, "_MANY_ENTRIES", 0)


def test_a_process_of_its_own_gives_the_same_solution(request):
    here = market_split(2)[0].solve(Control())
    request.getfixturevalue("apart")
    there = market_split(2)[0].solve(Control())
    assert (there.ending, there.objective, there.bound) == ("optimal", here.objective, here.bound)
    assert there.values.tolist() == here.values.tolist()


def test_a_run_that_is_ended_keeps_its_point_and_bound(apart, monkeypatch):
    seen, replace = {}, highs_process.replace
    monkeypatch.setattr(highs_process, "replace", lambda a, **b: seen.update(b) or replace(a, **b))
    before = psutil.Process().children()
    program, weights, half = market_split(6)
    found = program.solve(Control(cancelled=lambda: len(seen) == 3))
    missing = half - weights @ found.values[: weights.shape[1]]
    assert found.ending == "stopped" and missing.min() > -1e-6
    assert 0 <= found.bound < found.objective == pytest.approx(missing.sum())
    assert psutil.Process().children() == before


@pytest.mark.parametrize("python", ["/no/such/python", "false", None])
def test_without_a_child_the_program_is_solved_here(apart, monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    assert market_split(2)[0].solve(Control()).ending == "optimal"
