"""Every name, argument, command, route and field of the last release is still there."""

from pathlib import Path

import pytest

from tests.release.surface import PARTS

RECORDED = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8")


def released(part):
    section = RECORDED.partition(f"[{part.__name__}]\n")[2].partition("\n[")[0]
    lines = (line.partition(" =") for line in section.splitlines())
    return {subject: words.split() for subject, _, words in lines}


def breaks(then, now):
    for subject, words in then.items():
        if subject not in now:
            yield f"{subject} is gone"
            continue
        # What had to be given, or had no default worth naming, may have gained a default.
        kept = {form for word in now[subject] for form in (word, word.split("=")[0].rstrip("!"))}
        yield from (f"{subject} lost {word}" for word in words if word.rstrip("!") not in kept)
        needed = (word for word in now[subject] if word.endswith("!") and word not in words)
        yield from (f"{subject} now needs {word}" for word in needed)


@pytest.mark.timeout(900)  # the results may have every kernel to compile
@pytest.mark.parametrize("part", PARTS)
def test_the_release_is_a_subset(part):
    then = released(part)
    assert len(then) > 10
    assert not list(breaks(then, dict(part())))


def test_each_kind_of_break_is_noticed():
    then = {"f": ["0:a!", "1:b", "2:c=1"], "g": []}
    assert not list(breaks(then, {"f": ["0:a=2", "1:b", "2:c=1", "key:d"], "g": [], "h": ["x!"]}))
    assert list(breaks(then, {"f": ["0:a!", "1:d!", "2:c=2"]})) == [
        "f lost 1:b",
        "f lost 2:c=1",
        "f now needs 1:d!",
        "g is gone",
    ]
