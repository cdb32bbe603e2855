import json
import time

import pytest
from typer.testing import CliRunner

from planner.cli.app import app
from planner.model.errors import InputError
from planner.problems.answer import Answer
from planner.studies import tunnels
from tests.support.networks import network

SAMPLES = ["tests/data/samples/links.csv", "tests/data/samples/demands.csv"]
NET = network([("s", "t", 4), ("s", "t", 2), ("s", "t", 2)], [("s", "t", None)])


def rows(**options):
    parsed = tunnels.parse_comparison({"objective": "throughput", **options})
    return tunnels.compare(NET, parsed, lambda: False).to_document()["tunnels"]


def test_each_row_shows_its_gain_and_what_is_left():
    figures = [(row["k"], row["value"], row["gain"], row["left"]) for row in rows(k=4)]
    third = pytest.approx(1 / 3)
    assert figures == [(1, 4, None, 1), (2, 6, 0.5, third), (3, 8, third, 0), (4, 8, 0, 0)]


def test_exactly_k_may_get_worse():
    values = [row["value"] for row in rows(k=5, split="exactly")]
    assert values == pytest.approx([4, 4, 6, 8, 20 / 3])


def test_a_row_without_a_better_answer_keeps_the_routing_before(monkeypatch):
    solve = tunnels.solve_instance

    def out_of_time_at_three(problem, instance, options, control):
        found = solve(problem, instance, options, control)
        return (found[0], Answer(bound=8.0)) if options.k == 3 else found

    monkeypatch.setattr(tunnels, "solve_instance", out_of_time_at_three)
    last = rows(k=3)[-1]
    assert (last["value"], last["bound"], last["status"], last["verified"]) == (
        6,
        8,
        "feasible",
        True,
    )


@pytest.mark.parametrize("options", [{}, {"k": 101}, {"k": 2, "objective": "paths"}])
def test_options_are_checked_first(options):
    with pytest.raises(InputError, match=r"k=|objective paths"):
        tunnels.parse_comparison(options)


def test_the_command():
    table = CliRunner().invoke(app, ["tunnels", *SAMPLES, "--k", "2"]).stdout
    assert [line.split()[0] for line in table.splitlines()[2:5]] == ["1", "2", "any"]
    document = json.loads(
        CliRunner().invoke(app, ["tunnels", *SAMPLES, "--k", "2", "--json"]).stdout
    )
    one, two = document["tunnels"]
    assert one["value"] > two["value"] == pytest.approx(document["splittable"]["value"])


def test_the_rows_share_the_time_limit(monkeypatch):
    solve, given = tunnels.solve_instance, []

    def slow(problem, instance, options, control):
        given.append(control.remaining)
        found = solve(problem, instance, options, control)
        while not control.expired:
            time.sleep(0.01)
        return found

    monkeypatch.setattr(tunnels, "solve_instance", slow)
    assert len(rows(k=9, time_limit=0.6)) <= 3 and sum(given) <= 0.6
