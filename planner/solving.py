"""`planner.solve`: one problem, in this process, storing nothing."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from planner.model.builder import NetworkBuilder
from planner.model.columns import amended
from planner.model.document import add_document, to_document
from planner.model.errors import InputError
from planner.model.graphs import DemandLike, add_demands, from_networkx
from planner.model.network import Network
from planner.model.progress import Progress
from planner.model.result import Result

if TYPE_CHECKING:
    import networkx as nx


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
    A failure sweep uses up to `threads` cores, or else all.

    Raises InputError for bad input, and CheckFailed rather than return a wrong answer.
    """
    # Imported here so that `import planner` stays quick.
    from planner.catalogue import parse_request
    from planner.engine.control import Control
    from planner.engine.parallel import thread_count
    from planner.problems.runner import run

    entry, parsed = parse_request(problem, options)
    control = Control(parsed.time_limit, cancelled, on_progress, thread_count(threads))
    return run(entry, _as_network(network, demands), parsed, control)


def _as_network(network: "Network | nx.Graph", demands: Iterable[DemandLike] | None) -> Network:
    if isinstance(network, Network):
        if demands is None:
            return network
        builder = NetworkBuilder()
        add_document(builder, to_document(amended(network, demands=())))
        add_demands(builder, demands)
        return builder.build()
    if not hasattr(network, "is_multigraph"):
        kind = type(network).__name__
        raise InputError(f"expected a Network or a networkx graph, not {kind}; see planner.read")
    return from_networkx(network, demands)
