"""The common changes as flags."""

import json

import pytest
from typer.testing import CliRunner

import planner
from planner.cli.app import app

LINKS = (
    "id,source,target,capacity,members,srlgs\nab,a,b,100G,2,duct\nx=y,b,c,100G,,\nac,a,c,50G,,\n"
)


@pytest.fixture
def loads(tmp_path):
    (links := tmp_path / "links.csv").write_text(LINKS)
    (demands := tmp_path / "demands.csv").write_text("source,target,size\na,c,40G\nc,a,10G\n")

    def solve(*flags):
        arguments = ["solve", "ecmp", str(links), str(demands), "--json", *flags]
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        found = json.loads(done.stdout)["loads"]
        return {(x["link"], x["source"]): x["utilisation"] for x in found if x["flow"]}

    return solve


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--set-capacity", "ac=0.1T"], {("ac", "a"): 0.4, ("ac", "c"): 0.1}),
        (["--scale-demands", "150%"], {("ac", "a"): 1.2, ("ac", "c"): 0.3}),
        (
            ["--set-metric", "ac=9 from a", "--fail-member", "ab", "--set-capacity", "x=y=200G"],
            {("ab", "a"): 0.8, ("x=y", "b"): 0.2, ("ac", "c"): 0.2},
        ),
        (
            [
                *("--fail-link", "ac", "--fail-srlg", "duct", "--add-node", "n, 2"),
                *("--add-link", 'a,"n, 2",400G,id=in', "--add-link", '"n, 2",c,200G,id=out'),
            ],
            {("in", "a"): 0.1, ("out", "n, 2"): 0.2, ("out", "c"): 0.05, ("in", "n, 2"): 0.025},
        ),
    ],
)
def test_flags_change_the_network(loads, flags, expected):
    assert loads(*flags) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("flag", "text", "cause"),
    [
        ("--set-metric", "ac", "expected LINK=METRIC"),
        ("--set-metric", "ac=high", "metric"),
        ("--set-metric", "ac=-", "metric"),
        ("--set-capacity", "ac=n/a", "capacity"),
        ("--set-capacity", "ca=1G", "link 'ca'"),
        ("--add-link", "a,c", "expected A,B,CAPACITY"),
        ("--add-link", "a,c,1G,10", "expected A,B,CAPACITY"),
        ("--add-link", "a,z,1G", "'z'"),
        ("--scale-demands", "+30%", "120% for a fifth more"),
    ],
)
def test_a_fault_names_its_flag(loads, flag, text, cause):
    with pytest.raises(planner.InputError) as raised:
        loads(flag, text)
    assert str(raised.value).startswith(f"{flag} {text!r}: ") and cause in str(raised.value)
