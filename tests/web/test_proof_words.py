"""Pages and summaries say "proven" and "independently checked" only of what was."""

from dataclasses import replace

import pytest

import planner
from planner.cli.terminal.result_view import print_result
from planner.web.findings import _proven
from tests.support.networks import network


@pytest.mark.parametrize(
    ("proof", "proven", "basis"),
    [
        ("checked", True, "independent"),
        ("theorem", True, "by the method's theorem"),
        ("solver", False, "on the solver's word"),
        (None, False, "the answer"),
    ],
)
def test_the_words_follow_the_proof(proof, proven, basis, capsys):
    solved = planner.solve("splittable", network([("s", "t", 4)], [("s", "t", 3)]))
    result = replace(solved, proof=proof)
    print_result(result)
    summary, page = capsys.readouterr().out, " ".join(_proven(result.to_document(), None))
    assert ("independently checked" in summary) == (proof == "checked")
    assert ("Proven" in page) == proven
    assert basis in summary
    assert basis in page
