"""`planner.solve`: one problem, in this process, storing nothing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from planner.formats.documents.in_memory import DemandLike, with_demands
from planner.formats.graphs.networkx_graphs import from_networkx
from planner.model.columns import amended
from planner.model.errors import InputError, Refused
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
    where: str | Sequence[str] | Mapping[str, Any] = (),
    changes: Sequence[Mapping[str, Any]] = (),
    on_progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    threads: int | None = None,
    **options: Any,
) -> Result:
    """Solve `problem` on a Network or any networkx graph, and return the checked result.

    `demands`, which may be a pandas frame, replace the network's own. `options` are those of the
    command line, with underscores. Once `cancelled` is true, the best answer so far returns.
    `where` selects a subgraph by KEY=VALUE conditions or a dict; `changes` are then made to a copy.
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
    if options.get("prices") is not None:
        from planner.formats.prices import price_list_text

        options["prices"] = price_list_text(options["prices"])
    entry, parsed = parse_request(problem, options)
    control = Control(parsed.time_limit, cancelled, on_progress, thread_count(threads))
    asked = _as_network(network, demands, reading)
    for name, given in (("where", where), ("changes", changes)):
        if hasattr(given, "shape"):  # a frame or an array is neither true nor false
            raise InputError(f"{option(name)} takes a list, not a {type(given).__name__}")
    if where or changes:
        asked = _what_if(asked, where, changes, one_demand=parsed.source is not None)
    result = run(entry, asked, parsed, control)
    vars(result)["_network"] = asked  # for its plot and its HTML form
    return result


def _what_if(network: Network, where: object, changes: object, one_demand: bool) -> Network:
    from planner.formats.changes import understood
    from planner.model.changes import apply_changes
    from planner.model.subgraph import select, tags

    if isinstance(where, dict) and all(tags({key: value}) for key, value in where.items()):
        where = tags(where)
    conditions = [where] if isinstance(where, str) else where or ()
    if not isinstance(conditions, list | tuple) or not all(type(x) is str for x in conditions):
        raise InputError(f"{option('where')} takes KEY=VALUE, or a list of such, not {where!r}")
    parsed, doubts = understood(changes or (), network.attributes)
    if one_demand:
        if any("demand" in change["op"] for change in parsed):
            ends = f"{option('source')} and {option('target')}"
            raise Refused(f"{ends} replace all demands, so these cannot be changed")
        network = amended(network, demands=())
    network = amended(network, warnings=[*network.warnings, *doubts])
    return apply_changes(select(network, conditions), parsed)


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
