"""Adding a new ball to the restricted structures (§2.6)."""

from enum import Enum, auto

from planner.engine.arrays import Flags
from planner.problems.multiroute_cut.papers.ball_growing.structures import (
    Family,
    Structure,
    outermost,
)


class Crossing(Enum):
    """What becomes of a structure that lies partly in the ball."""

    SEVERED = auto()  # §2.6.1, cases 1 to 3: no link joins its two parts any more
    STRANDED = auto()  # §2.6.1, case 4: nor does any enter its outer part, so the ball takes it
    SPLIT = auto()  # §2.6.2, case 1
    ABSORBED = auto()  # §2.6.2, case 2
    EXCLUDED = auto()  # §2.6.2, case 3


def add_ball(
    family: Family, ball: Flags, removable: Flags, charged: list[Structure]
) -> tuple[Flags, list[Crossing]]:
    """Cut the ball out and keep Invariant 2.1; return the links cut, and the crossings met.

    Without the `removable` links the ball has fewer than h entries. Only those that end up on its
    boundary are cut. `charged` are the exposed structures whose volume pays for that.
    """
    final, crossings = _uncrossed(family, ball, family.links & ~removable)
    cut = removable & family.entries(final)
    level = 1 + max((structure.level for structure in charged), default=0)

    # What the ball has let go of was charged all the same, so it rises with the ball.
    let_go = [s for s in family.structures if _meets(s, ball) and not _meets(s, final)]
    raised = [Structure(structure.nodes, level) for structure in outermost(let_go)]
    crossed = {s: family.entries(s.nodes).sum() for s in family.structures if _crosses(s, final)}
    whole = [structure for structure in family.structures if structure not in crossed]
    family.links &= ~cut
    # A part with fewer entries than its whole can pay for one more level (Lemma 2.6).
    parts = [
        Structure(nodes, structure.level + int(family.entries(nodes).sum() < entries))
        for structure, entries in crossed.items()
        for nodes in (structure.nodes & final, structure.nodes & ~final)
    ]
    family.settle([Structure(final, level), *raised, *parts, *whole])
    return cut, crossings


def _uncrossed(family: Family, ball: Flags, links: Flags) -> tuple[Flags, list[Crossing]]:
    """Move whole structures into or out of the ball, outer ones first, while no entry is added.

    A move changes the counts of other structures, so each one starts the search anew.
    """
    moves: list[Crossing] = []
    while True:
        staying = []
        for structure in sorted(family.structures, key=lambda each: each.level):
            if not _crosses(structure, ball):
                continue
            crossing = _classify(family, structure.nodes, ball, links)
            if crossing in (Crossing.SEVERED, Crossing.SPLIT):
                staying.append(crossing)
                continue
            ball = (
                ball & ~structure.nodes if crossing is Crossing.EXCLUDED else ball | structure.nodes
            )
            moves.append(crossing)
            break
        else:
            return ball, moves + staying


def _classify(family: Family, nodes: Flags, ball: Flags, links: Flags) -> Crossing:
    """The paper compares sets A, B and C of links; this counts the entries that they stand for."""
    graph = family.graph

    def entries(of: Flags) -> int:
        return int((graph.leaving(of) & links).sum())

    if not (graph.leaving(ball) & graph.within(nodes) & links).any():
        return Crossing.SEVERED if entries(nodes & ~ball) else Crossing.STRANDED
    if entries(ball | nodes) <= entries(ball):
        return Crossing.ABSORBED
    if entries(ball & ~nodes) <= entries(ball):
        return Crossing.EXCLUDED
    return Crossing.SPLIT


def _meets(structure: Structure, ball: Flags) -> bool:
    return bool((structure.nodes & ball).any())


def _crosses(structure: Structure, ball: Flags) -> bool:
    return _meets(structure, ball) and _meets(structure, ~ball)
