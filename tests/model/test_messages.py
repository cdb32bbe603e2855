import pickle

import pytest

import planner
from planner.model.messages import Message, marked, option, told

ADVICE = f"give {option('max_length')} or {option('columns', 'size=Peak load')}, {option('h', 2)}"


@pytest.mark.parametrize(
    ("audience", "words"),
    [
        ("command", "give --max-length or --columns 'size=Peak load', --h 2"),
        ("python", "give max_length= or columns='size=Peak load', h=2"),
        (
            "http",
            "give the field max_length or the field columns set to size=Peak load, "
            "the field h set to 2",
        ),
    ],
)
def test_an_option_is_named_in_the_terms_of_whoever_reads(audience, words):
    error = pickle.loads(pickle.dumps(planner.InputError(*planner.InputError(ADVICE).faults)))
    stored = marked(planner.Network([], [], warnings=[ADVICE]).warnings[0]).encode().decode()
    assert told(error, audience) == told(stored, audience) == words


def test_python_sees_no_marks():
    error = planner.InputError(ADVICE)
    assert str(error) == error.faults[0] == error.args[0] == told(ADVICE, "python")


def test_the_names_of_users_are_never_reworded():
    for name in ("--capacity", "capacity=", option("capacity")):
        text = f"unknown node {name!r}"
        assert told(Message(text), "command") == told(text, "http") == text
