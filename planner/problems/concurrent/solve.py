"""Maximum concurrent flow within a budget (Baier, Köhler and Skutella, §3)."""

import math
from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.errors import InputError
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.concurrent.search import Search
from planner.problems.families import PROBLEMS
from planner.problems.k_splittable.entry import KSplittableOptions
from planner.problems.runner import set_aside_unroutable
from planner.problems.spec import LINEAR_GAP, Options, Problem

_THEOREM = "Baier et al., Theorem 14"
_SHARE_OF_THE_LP = 0.2
_NEARLY = 1 + 1e-3


def solve(
    problem: Problem, instance: Instance, options: Options, control: Control
) -> tuple[Instance, Answer]:
    instance, unrouted = set_aside_unroutable(instance, control)
    if unrouted and not len(instance.demands):
        return instance, Answer(0.0, 0.0, PathSet.of([]), unrouted=unrouted)
    if not len(instance.demands):
        raise InputError("the multiple is unbounded: every demand has the size 0")
    packs = options.method == "packing"
    # The bound on equal pieces is none on the question, and so is not reported.
    control = control.part() if packs else control.inverting()
    search = Search(instance, options.budget, control)
    if packs or (options.budget and problem.name != "splittable"):
        relaxed, linear = Search(instance, options.budget, control.part()), _linear(options)
        relaxed.run(PROBLEMS["splittable"], linear, control.part(_SHARE_OF_THE_LP))
        search.prove(relaxed.bound, relaxed.witness)
    if packs:
        assert isinstance(options, KSplittableOptions)
        guarantee = _by_equal_pieces(search, problem, instance, options, control)
    else:
        search.run(problem, options, control)
        guarantee = _kept(search, search.best.guarantee)
    return instance, replace(_answer(search), guarantee=guarantee, unrouted=unrouted)


def _linear(options: Options) -> Options:
    return options.model_copy(update={"method": "auto", "gap": LINEAR_GAP})


def _by_equal_pieces(
    search: Search,
    problem: Problem,
    instance: Instance,
    options: KSplittableOptions,
    control: Control,
) -> Guarantee | None:
    """Theorems 13 and 14. Halving a flow halves its cost too, so they hold under a budget."""
    split_bound, split_witness = search.bound, search.witness
    search.run(problem, options.model_copy(update={"split": "exactly"}), control)
    if not 0 < search.bound < math.inf or search.best.paths is None:
        return None
    if options.split == "free":
        search.best = replace(search.best, paths=search.best.paths.merged())
    ratio = max(1.0, search.strain / search.bound)
    basis = f"the single paths are within a factor {ratio:.6g} of their bound"
    if options.single_path and (inner := _kept(search, search.best.guarantee)):
        ratio, basis = inner.ratio or ratio, f"the single paths have the ratio {inner.ratio:.6g}"
    k = instance.demands.records.numbers("k", options.k or 0)
    if options.split == "exactly" or (k == 1).all():
        return Guarantee(_THEOREM, ratio, f"The pieces lose nothing, and {basis}.")
    search.allow_loss(2)
    search.prove(split_bound, split_witness)
    return Guarantee(_THEOREM, 2 * ratio, f"The pieces lose a factor 2 at most, and {basis}.")


def _kept(search: Search, guarantee: Guarantee | None) -> Guarantee | None:
    """A ratio for congestion carries over, once the search has narrowed enough."""
    if guarantee is None or (ratio := guarantee.ratio) is None:
        return None
    if search.strain > ratio * search.bound * _NEARLY:
        return None
    return replace(guarantee, statement=f"At least 1/{ratio:.4g} of the largest multiple.")


def _answer(search: Search) -> Answer:
    best, witness = search.best, search.witness
    if search.strain == 0:
        raise InputError(
            "the multiple is unbounded: every demand has a route of unlimited links that costs "
            "nothing of a budget; give the links a capacity"
        )
    bound = 1 / search.bound if search.bound else None
    evidence = Answer(
        bound=bound, proof=witness.proof, support=witness.support, by_theorem=witness.by_theorem
    )
    if bound == 0:
        return replace(evidence, value=0.0, paths=PathSet.of([]), reason=witness.reason)
    if best.paths is None:
        return evidence
    multiple, prices = 1 / search.strain, None
    if witness.proof is not None and witness.prices is not None:
        marginal = multiple * witness.proof[0] / (sum(search.worths(witness)) or math.inf)
        prices = np.where(witness.prices > 0, marginal, 0.0)
    paths = best.paths.with_flow(best.paths.flow * multiple)
    return replace(evidence, value=multiple, paths=paths, prices=prices, warnings=best.warnings)
