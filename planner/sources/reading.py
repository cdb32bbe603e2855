"""Reading one network from files and live sources together."""

from typing import Any

from planner.formats.limits import within_means
from planner.formats.reading import File, as_file, network_of
from planner.model.bulk import collector_paused
from planner.model.network import Network
from planner.sources.combining import Combination, Source, grouped, step_of


def read(*files: File, **options: Any) -> Network:
    """Read one network from files, pandas frames, "topohub:KEY", or live sources.

    Those are "neo4j:LABEL/TYPE", "netbox:URL" and "prometheus:URL". The options are `capacity`,
    which fills missing capacities, `unit`, `direction`, `decimal`, `encoding`, `columns` and
    `sheet`. Raises InputError with the file, line and cause of every fault.
    """
    files = tuple(as_file(file, f"frame {number}") for number, file in enumerate(files, 1))
    groups = grouped([Source(file, options) for file in files])
    adds_up = all(g.kind == "files" or g.name.startswith("neo4j:") for g in groups)
    if adds_up or [group.kind for group in groups] in (["routers"], ["live"]):
        return network_of(list(map(step_of, files)), options)
    with collector_paused(), within_means():
        combination = Combination(groups)
        combination.read()
        combination.rate()
        combination.measure()
        return combination.network()
