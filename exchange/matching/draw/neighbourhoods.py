"""Chooses a neighbourhood: a few linked members, whose flows are solved again while the rest of the draw is fixed."""

from typing import NamedTuple

import numpy as np

from exchange.matching.draw.flows import Floats, Ints, Mask
from exchange.matching.draw.program import Program
from exchange.matching.draw.relaxation import Relaxation

_FEWEST_MEMBERS = 8
_WEAK_LINK = 0.05  # the weight of a flow on which the draw and the relaxation agree, where a difference weighs 1


class NeighbourhoodSize(NamedTuple):
    """How much of the draw one neighbourhood takes in."""

    flows: int  # about how many the solver may change
    most_loss: float  # leave out a flow if a copy of it would lose more than this share of `Scoring.per_member`


class NeighbourhoodPicker:
    """Picks neighbourhoods at random, but from a fixed seed, so that a hall gives the same draw each time."""

    def __init__(self, program: Program, relaxation: Relaxation) -> None:
        self._flows = program.flows
        self._scoring = program.scoring
        self._relaxation = relaxation
        self._random = np.random.default_rng(0)

    def choose(self, copies: Ints, size: NeighbourhoodSize) -> Mask:
        """Return the flows of a neighbourhood, given the `copies` on each flow in the best draw so far.

        It starts from a member whose sheet loses score, and adds those who share pools with its members. Pools on which
        the draw and the relaxation differ count most.
        """
        flows = self._flows
        first = self._pick(self._score_lost_by_member(copies), 1)
        differs = np.abs(self._relaxation.copies - copies) > 1e-6
        promising = self._relaxation.unpruned & (self._relaxation.profits > -size.most_loss * self._scoring.per_member)
        usable = np.flatnonzero(differs | promising | (copies > 0) | (flows.member == first[0]))
        member = flows.member[usable]
        pool = flows.pool[usable]
        weight = differs[usable].astype(np.float64) + _WEAK_LINK
        joined = np.zeros(len(flows.member_ids), np.bool_)
        joined[first] = True
        while True:
            inside = joined[member]
            shared = inside & (np.bincount(pool, inside)[pool] > 1)
            links = np.bincount(member, np.bincount(pool, inside * weight)[pool] * weight, len(joined)) * ~joined
            if not links.any() or (shared.sum() >= size.flows and joined.sum() >= _FEWEST_MEMBERS):
                break
            joined[self._pick(links.astype(np.float64) ** 2, max(1, int(joined.sum()) // 5))] = True
        free = np.zeros(len(copies), np.bool_)
        free[self._sample_pools(usable[shared], weight[shared], 2 * size.flows)] = True
        return free

    def _score_lost_by_member(self, copies: Ints) -> Floats:
        """Estimate for each member how much less their sheet scores than it does in the relaxation."""
        flows = self._flows
        detours = np.bincount(flows.member, self._relaxation.profits * (self._relaxation.copies - copies)).clip(min=0)
        uneven = (flows.given(copies) - flows.got(copies)).clip(min=0) * self._scoring.per_uneven_value
        left_out = ~flows.traders(copies) * self._scoring.per_member
        return np.asarray(detours + uneven + left_out + 0.01)

    def _sample_pools(self, chosen: Ints, weight: Floats, most: int) -> Ints:
        """Cut the `chosen` flows to about `most`, in whole pools. A few long lists can share thousands of pools."""
        if len(chosen) <= most:
            return chosen
        pool = np.unique(self._flows.pool[chosen], return_inverse=True)[1]
        sizes = np.bincount(pool)
        order = np.argsort(self._random.exponential(size=len(sizes)) * sizes / np.bincount(pool, weight))
        kept = order[np.cumsum(sizes[order]) - sizes[order] < most]
        return chosen[np.isin(pool, kept)]

    def _pick(self, weights: Floats, count: int) -> Ints:
        count = min(count, int(np.count_nonzero(weights)))
        return self._random.choice(len(weights), count, replace=False, p=weights / weights.sum())
