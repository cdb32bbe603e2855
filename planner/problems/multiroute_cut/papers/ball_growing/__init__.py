"""Kolman and Scheideler's rounding of the relaxation.

It departs from the paper's letter in four places:

- Distances are measured on the links still in play, not on the input. §2.6.1 needs a structure's
  nearest node to be one of its entries.
- Lemma 2.3 picks its paths by the sum of their paid parts, not by the measure of their union. The
  sum is a min-cost flow, and gives the same three bounds.
- §2.6.2 is decided by counting the ball's entries after each possible move, until no move applies.
  The paper's sets A, B and C miscount a link that enters both the ball and the structure.
- In case 3 of §2.6.1 the outer part rises a level if it has lost an entry, which pays for that.
"""
