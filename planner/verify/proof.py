"""What every checker ends with: the guarantee, and whether the bound may be called checked."""

import functools
from collections.abc import Callable
from typing import Concatenate, ParamSpec

from planner.model.columns import amended
from planner.model.network import Network
from planner.model.result import Proof, Result
from planner.verify.basics import at_most, rejection, require

More = ParamSpec("More")

_LP_GAPS = 1 + 1e-3  # a rounding starts from an LP that stops just short of its optimum


def concluding(
    check: Callable[Concatenate[Network, Result, More], bool],
) -> Callable[Concatenate[Network, Result, More], bool]:
    """Complete a checker, which says whether it worked the bound or the infeasibility out again."""

    @functools.wraps(check)
    def whole(network: Network, result: Result, /, *more: More.args, **named: More.kwargs) -> bool:
        return concluded(result, check(network, result, *more, **named))

    return whole


def concluded(result: Result, worked_out: bool) -> bool:
    _check_guarantee(result)
    trivial = result.bound == 0 and not result.maximises and result.status != "infeasible"
    worked_out = bool(worked_out) or trivial
    require(worked_out or result.proof != "checked", "it calls a bound checked that is not")
    return worked_out


def _check_guarantee(result: Result) -> None:
    """Every ratio is proven against the result's own bound."""
    if result.guarantee is None or (ratio := result.guarantee.ratio) is None:
        return
    value, bound = result.value, result.bound
    if value is None or bound is None:
        raise rejection("it has a guarantee without an answer and a bound")
    low, high = (value, bound) if result.maximises else (bound, value)
    require(at_most(1, ratio) and high <= ratio * low * _LP_GAPS, "it breaks its guarantee")


def accepted(result: Result, worked_out: bool) -> Result:
    """Return the result as verified. Only this calls a bound checked."""
    proof: Proof | None = "checked" if worked_out and result.proof else result.proof
    return amended(result, verified=True, proof=proof)
