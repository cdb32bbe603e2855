"""What `auto` and `exact` end with: the schedule of the best flow, and a last bound."""

from planner.problems.answer import Answer
from planner.problems.k_splittable.exact import Listing
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.quickest.shared import bounds
from planner.problems.quickest.shared.schedule import soonest_schedule


def scheduled(best: Incumbent, listing: Listing | None) -> Answer:
    if best.paths is None:
        return Answer(bound=best.bound)
    paths, time = soonest_schedule(best.task, best.paths)
    if listing is not None and not best.finished:
        best.prove(bounds.by_links_of_k_paths(best, listing))
    return Answer(
        time,
        best.bound,
        paths,
        prices=best.prices if best.proof else None,
        proof=best.proof,
        by_theorem=best.by_theorem,
        guarantee=best.guarantee,
    )
