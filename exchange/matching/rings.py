"""The search across the market for one member's best rings of three."""

from bisect import insort
from collections.abc import Iterator
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np

from exchange.matching.balancing import TIGHTENING_ROUNDS
from exchange.matching.deals import Lot, RingDeal
from exchange.matching.market import Market, best_first
from exchange.matching.matches import ROUND_UP, Floats, Longs, Matches
from exchange.matching.ring_overlap import RingOverlap
from exchange.matching.rules import Rules

RINGS_EACH = 3

# In units of one list entry read from the index.
WORK_LIMIT = 30_000_000
_RECEIVER_COST = 20_000
_RING_COST = 8_000
_LOT_COST = 500

# With no more than this many givers × receivers to choose from, the search runs to its end.
ALWAYS_COMPLETE = 150 * 150


class RankedRing(NamedTuple):
    """One of a member's rings: the other two members, and the deal."""

    gets_from: int
    gives_to: int
    deal: RingDeal


class RingRanking(NamedTuple):
    """The result of `top_rings`."""

    rings: list[RankedRing]
    """Best first."""

    untried: int = 0
    """If the search stopped at its work limit, the most that a ring which it did not try could gain. Otherwise 0."""


def top_rings(
    market: Market, member: int, rules: Rules, *, count: int = RINGS_EACH, work_limit: float = WORK_LIMIT
) -> RingRanking:
    """Find the member's `count` best rings.

    A ring that is left out gains no more than the result's `untried`, or beats the last ring by no more than ε.
    """
    return _RingSearch(market, member, rules, count).run(work_limit)


class _RunningTotals:
    """The values of some lots, added up cheapest first."""

    def __init__(self, lots: list[Lot]) -> None:
        cheapest_first = sorted((value, quantity) for _, value, quantity in lots)
        self._values = np.array([value for value, _ in cheapest_first], dtype=np.float64)
        self._running = np.cumsum([0.0, *(value * quantity for value, quantity in cheapest_first)])

    def totals_within(self, limits: Floats) -> Floats:
        """For each limit, the total value of the copies that are no dearer than it."""
        return self._running[self._values.searchsorted(limits, side="right")]


class _RingSearch:
    """One member's search for rings. The member gives to a receiver, who gives to a giver, who gives to the member."""

    def __init__(self, market: Market, member: int, rules: Rules, count: int) -> None:
        self._market = market
        self._member = member
        self._rules = rules
        self._count = count
        self._stretch = rules.stretch * ROUND_UP
        self._link = cache(market.link)
        self._rings: list[RankedRing] = []
        self._work = 0
        self._gets, self._gives = self._own_matches()
        self._most_from = self._gets.totals(market.size) * ROUND_UP  # by giver

    def run(self, work_limit: float) -> RingRanking:
        most_to = self._gives.totals(self._market.size)
        receivers = np.flatnonzero(most_to)
        if len(receivers) * np.count_nonzero(self._most_from) <= ALWAYS_COMPLETE:
            work_limit = inf
        bounds = np.minimum(most_to[receivers] * self._stretch, self._most_from.max(initial=0))
        for receiver, bound in self._promising(receivers, bounds):
            if self._work > work_limit:
                return RingRanking(self._rings, untried=bound)
            for giver, _ in self._promising(*self._givers(receiver, most_to[receiver])):
                if self._work > work_limit:
                    return RingRanking(self._rings, untried=bound)
                self._try(giver, receiver)
        return RingRanking(self._rings)

    @property
    def _to_beat(self) -> int:
        return self._rules.reach(self._rings[-1].deal.gets_value) if len(self._rings) == self._count else 0

    def _promising(self, members: Longs, bounds: Floats) -> Iterator[tuple[int, int]]:
        """Yield (member, bound on the gain), highest first, for as long as the bound could change the ranking."""
        for member, bound in best_first(members, bounds.astype(np.int64)):
            if bound <= self._to_beat:
                return
            yield member, bound

    def _own_matches(self) -> tuple[Matches, Matches]:
        """What the member could get and give, less the copies that are too dear for anything on the other side."""
        market = self._market
        member = self._member
        size = self._market.size
        gets, gives = (
            matches.where(market.ring_partners(member, matches.partners))
            for matches in (market.offered_to(member), market.wanted_from(member))
        )
        for _ in range(TIGHTENING_ROUNDS):
            gets = gets.where(gets.least_worths <= gives.totals(size).max(initial=0) * self._stretch)
            gives = gives.where(gives.least_worths <= gets.totals(size).max(initial=0) * self._stretch)
        return gets, gives

    def _givers(self, receiver: int, most_to_receiver: float) -> tuple[Longs, Floats]:
        """The givers who could complete a better ring with this receiver, and a bound on the gain from each."""
        market = self._market
        to_beat = self._to_beat
        third = market.wanted_from(receiver)
        self._work += _RECEIVER_COST + len(third.partners)
        givers = np.flatnonzero(np.minimum(self._most_from, third.totals(market.size) * self._stretch) > to_beat)
        givers = givers[market.ring_partners(receiver, givers)]
        if not len(givers):
            return givers, np.zeros(0)
        gets = self._gets.among(givers, market.size)
        third = third.among(givers, market.size)
        gives = _RunningTotals(self._link(self._member, receiver).lots)
        # As in the search itself, a copy is of no use if the poorest parcel could not balance it.
        limits = np.full(len(givers), most_to_receiver * self._stretch)
        for _ in range(TIGHTENING_ROUNDS):
            got = gets.totals_within(limits)
            limits = np.minimum.reduce([got, gives.totals_within(limits), third.totals_within(limits)]) * self._stretch
        return givers, np.minimum(got * ROUND_UP, limits)

    def _try(self, giver: int, receiver: int) -> None:
        """Solve the ring with these two, and rank it if there is one."""
        member = self._member
        links = self._link(giver, member), self._link(member, receiver), self._market.link(receiver, giver)
        self._work += _RING_COST + _LOT_COST * sum(len(link.lots) for link in links)
        if deal := RingOverlap.of(links, self._market.declined_rings(member, giver, receiver)).offer(self._rules):
            insort(self._rings, RankedRing(giver, receiver, deal), key=_rank)
            del self._rings[self._count :]


def _rank(ring: RankedRing) -> tuple[int, int, int]:
    return -ring.deal.gets_value, ring.gets_from, ring.gives_to
