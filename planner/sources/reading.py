"""Reading one network from files and live sources together."""

from functools import partial
from typing import Any

from planner.formats.reading import File, Step, add_file, network_of
from planner.model.network import Network
from planner.sources.kinds import kind_of


def read(*files: File, **options: Any) -> Network:
    """Read one network from files in any known format, "topohub:KEY" or "neo4j:LABEL/TYPE".

    The options are `capacity`, which fills missing capacities, `unit`, `direction`, `decimal`,
    `encoding`, `columns` and `sheet`. Raises InputError with the file, line and cause of every
    fault.
    """
    kinds = [(file, *kind_of(file)) for file in files]
    steps: list[Step] = [
        partial(kind.load(), address=rest) if kind else partial(add_file, file)
        for file, kind, rest in kinds
        if not (kind and kind.measures)
    ]
    network = network_of(steps, options)
    for _, kind, rest in kinds:
        if kind and kind.measures:
            network = kind.load()(network, rest)
    return network
