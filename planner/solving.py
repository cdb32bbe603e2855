"""`planner.solve`: one problem, in this process, storing nothing."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from planner.formats.documents.in_memory import DemandLike, with_demands
from planner.formats.graphs.networkx_graphs import from_networkx
from planner.model.errors import InputError
from planner.model.messages import option
from planner.model.network import Network
from planner.model.progress import Progress
from planner.model.result import Result

if TYPE_CHECKING:
    import networkx as nx

_GRAPH_OPTIONS = ("capacity", "unit", "direction", "columns")


def solve(
    problem: str,
    network: "Network | nx.Graph",
    /,
    demands: Iterable[DemandLike] | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    threads: int | None = None,
    **options: Any,
) -> Result:
    """Solve `problem` on a Network or any networkx graph, and return the checked result.

    `demands` replaces the network's own. `options` are those of the command line, with
    underscores. `cancelled` is polled often; once it is true, the best answer so far returns.
    A graph is read as by `from_networkx`, whose options go here too.
    A failure sweep uses up to `threads` cores, or else all.

    Raises InputError for bad input, and CheckFailed rather than return a wrong answer.
    """
    # Imported here so that `import planner` stays quick.
    from planner.catalogue import parse_request
    from planner.engine.control import Control
    from planner.engine.parallel import thread_count
    from planner.problems.runner import run

    reading = {name: options.pop(name) for name in _GRAPH_OPTIONS if name in options}
    options |= {
        end: str(options[end]) for end in ("source", "target") if options.get(end) is not None
    }
    entry, parsed = parse_request(problem, options)
    control = Control(parsed.time_limit, cancelled, on_progress, thread_count(threads))
    return run(entry, _as_network(network, demands, reading), parsed, control)


def _as_network(
    network: "Network | nx.Graph", demands: Iterable[DemandLike] | None, reading: dict[str, Any]
) -> Network:
    if isinstance(network, Network):
        for name in reading:
            raise InputError(f"{option(name)} is for a networkx graph; give it to planner.read")
        return network if demands is None else with_demands(network, demands)
    if not hasattr(network, "is_multigraph"):
        kind = type(network).__name__
        raise InputError(f"expected a Network or a networkx graph, not {kind}; see planner.read")
    return from_networkx(network, demands, **reading)
