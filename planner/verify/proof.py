"""What every checker ends with: whether the result may call its bound checked."""

import functools
from collections.abc import Callable
from typing import Concatenate, ParamSpec

from planner.model.columns import amended
from planner.model.network import Network
from planner.model.result import Proof, Result
from planner.verify.basics import require

More = ParamSpec("More")


def concluding(
    check: Callable[Concatenate[Network, Result, More], bool],
) -> Callable[Concatenate[Network, Result, More], bool]:
    """Complete a checker, which says whether it worked the bound or the infeasibility out again."""

    @functools.wraps(check)
    def whole(network: Network, result: Result, /, *more: More.args, **named: More.kwargs) -> bool:
        return concluded(result, check(network, result, *more, **named))

    return whole


def concluded(result: Result, worked_out: bool) -> bool:
    worked_out = bool(worked_out) or (result.bound == 0 and not result.maximises)
    require(worked_out or result.proof != "checked", "it calls a bound checked that is not")
    return worked_out


def accepted(result: Result, worked_out: bool) -> Result:
    """Return the result as verified. Only this calls a bound checked."""
    proof: Proof | None = "checked" if worked_out and result.proof else result.proof
    return amended(result, verified=True, proof=proof)
