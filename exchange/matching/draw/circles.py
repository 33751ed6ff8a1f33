"""Choose a circle of members whose sheets might improve together while the rest of the draw stays as it is."""

from typing import NamedTuple

import numpy as np

from exchange.matching.draw.flows import Floats, Ints, Mask
from exchange.matching.draw.program import Program
from exchange.matching.draw.relaxing import Guide

_FEWEST_MEMBERS = 8
_WEAK_LINK = 0.05  # the weight of a flow on which the draw and the guide agree, where a difference weighs 1


class Reach(NamedTuple):
    flows: int  # about how many a circle frees
    loss: float  # a flow is left out if the guide says that a copy costs more than this share of a member's score


class Circles:
    def __init__(self, program: Program, guide: Guide) -> None:
        self._flows = program.flows
        self._scoring = program.scoring
        self._guide = guide
        self._random = np.random.default_rng(0)

    def choose(self, copies: Ints, reach: Reach) -> Mask:
        """The flows to free. The circle grows from one member, along the lots where the draw and the guide differ."""
        flows = self._flows
        first = self._pick(self._regrets(copies), 1)
        differs = np.abs(self._guide.copies - copies) > 1e-6
        promising = self._guide.considered & (self._guide.profits > -reach.loss * self._scoring.per_member)
        usable = np.flatnonzero(differs | promising | (copies > 0) | (flows.member == first[0]))
        member = flows.member[usable]
        lot = flows.lot[usable]
        weight = differs[usable].astype(np.float64) + _WEAK_LINK
        circle = np.zeros(len(flows.member_ids), np.bool_)
        circle[first] = True
        while True:
            inside = circle[member]
            shared = inside & (np.bincount(lot, inside)[lot] > 1)
            pull = np.bincount(member, np.bincount(lot, inside * weight)[lot] * weight, len(circle)) * ~circle
            if not pull.any() or (shared.sum() >= reach.flows and circle.sum() >= _FEWEST_MEMBERS):
                break
            circle[self._pick(pull.astype(np.float64) ** 2, max(1, int(circle.sum()) // 5))] = True
        free = np.zeros(len(copies), np.bool_)
        free[self._thinned(usable[shared], weight[shared], 2 * reach.flows)] = True
        return free

    def _regrets(self, copies: Ints) -> Floats:
        """For each member, about how much of the score is lost on their sheet."""
        flows = self._flows
        detours = np.bincount(flows.member, self._guide.profits * (self._guide.copies - copies)).clip(min=0)
        uneven = (flows.given(copies) - flows.got(copies)).clip(min=0) * self._scoring.per_uneven_value
        left_out = ~flows.traders(copies) * self._scoring.per_member
        return np.asarray(detours + uneven + left_out + 0.01)

    def _thinned(self, chosen: Ints, weight: Floats, most: int) -> Ints:
        """A few long lists can share thousands of lots. Keep a sample of those."""
        if len(chosen) <= most:
            return chosen
        lot = np.unique(self._flows.lot[chosen], return_inverse=True)[1]
        sizes = np.bincount(lot)
        order = np.argsort(self._random.exponential(size=len(sizes)) * sizes / np.bincount(lot, weight))
        kept = order[np.cumsum(sizes[order]) - sizes[order] < most]
        return chosen[np.isin(lot, kept)]

    def _pick(self, weights: Floats, count: int) -> Ints:
        count = min(count, int(np.count_nonzero(weights)))
        return self._random.choice(len(weights), count, replace=False, p=weights / weights.sum())
