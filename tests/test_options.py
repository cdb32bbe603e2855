"""Options that repeat, and shares."""

import json
from typing import Literal

import pytest

import planner
from planner.problems.option_types import Several
from planner.problems.options import options_document, parse_options
from planner.problems.spec import Method, Options, Problem
from tests.test_solving import PAIR, SAMPLES, command


class Colours(Options):
    colour: Several[Literal["red", "blue"]] = ("red",)


COLOURING = Problem("colouring", "", ("cost",), (Method("auto", "", ""),), "", Colours)


@pytest.mark.parametrize(
    ("given", "parsed", "written"),
    [
        ("blue", ("blue",), "blue"),
        (["blue", "blue"], ("blue",), "blue"),
        (["blue", "red"], ("blue", "red"), ["blue", "red"]),
        ([], ("red",), "red"),
    ],
)
def test_a_repeated_option_is_a_list_and_a_single_one_a_string(given, parsed, written):
    options = parse_options(COLOURING, {"colour": given})
    assert (options.colour, options_document(options)["colour"]) == (parsed, written)


def test_a_share_may_be_a_percentage():
    result = planner.solve("upgrade", PAIR, max_utilisation="70%", growth="7.5 %", periods=1)
    assert (result.options["max_utilisation"], result.options["growth"]) == (0.7, 0.075)
    with pytest.raises(planner.InputError, match="not a percentage"):
        planner.solve("upgrade", PAIR, max_utilisation="most%")


def test_an_option_given_twice_is_warned_of_if_the_values_differ():
    twice = ("--gap", "1%", "--gap=2%", "--seed", "1", "--seed", "1")
    done = command("solve", "splittable", *SAMPLES, *twice, "--json")
    assert json.loads(done.stdout)["options"]["gap"] == 0.02
    assert "--gap was given as 1% and as 2%" in done.stderr and "--seed" not in done.stderr
