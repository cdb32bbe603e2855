"""Reading text as if it were files."""

from pathlib import Path

import pytest

from planner import InputError
from planner.formats import read_uploads

SAMPLES = Path(__file__).parents[1] / "data" / "samples"
INPUTS = SAMPLES.with_name("inputs")


def sample(name):
    return (SAMPLES / name).read_text()


def read(*texts, topology=None, **options):
    """Read texts or bytes, as the files a, b and so on; a (name, text) pair names its file."""
    named = [text if isinstance(text, tuple) else ("abcd"[i], text) for i, text in enumerate(texts)]
    uploads = [(name, text.encode() if isinstance(text, str) else text) for name, text in named]
    return read_uploads(uploads, topology, **options)


def refusal(*texts, **options):
    with pytest.raises(InputError) as caught:
        read(*texts, **options)
    return str(caught.value)


def links(network):
    return [(link.source, link.target, link.capacity) for link in network.links]


def demands(network):
    return [(demand.source, demand.target, demand.size) for demand in network.demands]
