"""`planner.estimate`: demands from link counters, in this process, storing nothing."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from planner.formats.counters import read_counters
from planner.formats.documents.in_memory import DemandLike, with_demands
from planner.formats.reading import File, as_file, is_frame, read_demands
from planner.formats.tables.frames import Frame
from planner.formats.text.source import file_content
from planner.model.columns import amended
from planner.model.errors import InputError
from planner.model.messages import option
from planner.model.network import Network
from planner.problems.option_types import read_share
from planner.sources.kinds import kind_of
from planner.studies.estimation import estimate as estimation


def estimate(
    network: Network,
    counters: File | Sequence[File] | Any,
    *,
    prior: File | Iterable[DemandLike] | None = None,
    noise: float | str = estimation.USUAL_NOISE,
    counter_columns: Mapping[str, str] | str | None = None,
    counter_sheet: str | None = None,
    **options: Any,
) -> Network:
    """Return `network` with the demands that best explain `counters`.

    Those are files, a pandas frame or "prometheus:URL".
    `prior` is a file, frame or list of demands that the estimate stays near; by default the
    network's own, or else a gravity model. `noise` is a counter's usual error. `options` are those
    of `planner.read`. `attributes["estimate"]["unexplained"]` lists the counters that do not fit.
    """
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, not {type(network).__name__}; see planner.read")
    if isinstance(prior, str | os.PathLike) or is_frame(prior):
        given = read_demands(network, as_file(prior, "prior"), **options)
        network = amended(given, warnings=[*network.warnings, *given.warnings])
    elif prior is not None:
        network = with_demands(network, prior)
    if prior is not None and not network.demand_table.size.any():
        raise InputError(f"{option('prior')} has no traffic")
    several = counters if isinstance(counters, list | tuple) else [counters]
    if not (files := [as_file(file, "counters") for file in several]):
        raise InputError("there are no counters to read")
    for kind, address in map(kind_of, files):
        if kind and kind.measures:
            if len(files) > 1:
                raise InputError("the counters come from files or from one prometheus:URL")
            from planner.sources.prometheus.reader import with_counters

            return estimation.estimate(*with_counters(network, address), _share(noise))
    options |= {"columns": counter_columns, "sheet": counter_sheet}
    contents = (x if isinstance(x, Frame) else (os.fspath(x), file_content(x)) for x in files)
    return from_contents(network, contents, noise, **options)


def from_contents(
    network: Network,
    files: Iterable[tuple[str, bytes] | Frame],
    noise: float | str = estimation.USUAL_NOISE,
    time_limit: float = float("inf"),
    **options: Any,
) -> Network:
    """As `estimate`, from frames or (file name, content) pairs."""
    share = _share(noise)
    counters, warnings = read_counters(network, files, **options)
    network = amended(network, warnings=[*network.warnings, *warnings])
    return estimation.estimate(network, counters, share, time_limit)


def _share(noise: float | str) -> float:
    try:
        return float(read_share(noise))
    except (TypeError, ValueError):
        raise InputError(f"{option('noise', noise)}: expected a share, as 0.02 or 2%") from None
