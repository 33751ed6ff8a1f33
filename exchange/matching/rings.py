"""The search across the market for one member's best rings of three."""

from bisect import insort
from collections.abc import Iterator
from functools import cache
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.matching.deals import RingDeal
from exchange.matching.market import UPWARD, Longs, Market, Matches
from exchange.matching.rules import Rules
from exchange.matching.sweep import TIGHTENING_ROUNDS
from exchange.matching.trio import Trio

RINGS_EACH = 3

# In units of one list entry read from the index.
WORK_LIMIT = 30_000_000
_RECEIVER_COST = 20_000
_TRIO_COST = 8_000
_LOT_COST = 500

# With no more than this many givers × receivers to choose from, the search runs to its end.
ALWAYS_COMPLETE = 150 * 150

_Floats = NDArray[np.float64]


class RankedRing(NamedTuple):
    gets_from: int
    gives_to: int
    deal: RingDeal


class RingRanking(NamedTuple):
    rings: list[RankedRing]
    """Best first."""

    untried: int = 0
    """If the search stopped at its work limit, the most that a ring which it did not try could gain. Otherwise 0."""


def top_rings(market: Market, member: int, rules: Rules, *, work_limit: float = WORK_LIMIT) -> RingRanking:
    """The member's best rings. No ring left out could beat both the last of them by more than ε, and `untried`."""
    return _Search(market, member, rules).run(work_limit)


class _Reach(NamedTuple):
    """By member: the value of all that could go in their parcel, and of the cheapest copy."""

    totals: _Floats
    cheapest: _Floats

    @classmethod
    def of(cls, matches: Matches, size: int) -> "_Reach":
        return cls(matches.totals(size), matches.cheapest(size))


class _Search:
    """The member gives to a receiver, who gives to a giver, who gives to the member."""

    def __init__(self, market: Market, member: int, rules: Rules) -> None:
        self._market, self._member, self._rules = market, member, rules
        self._stretch = float(1 / rules.beta) * UPWARD
        self._link = cache(market.link)
        self._rings: list[RankedRing] = []
        self._work = 0
        self._gets, self._gives = self._own_parcels()

    def run(self, work_limit: float) -> RingRanking:
        receivers = np.flatnonzero(self._gives.totals)
        if len(receivers) * np.count_nonzero(self._gets.totals) <= ALWAYS_COMPLETE:
            work_limit = inf
        most = self._gets.totals.max(initial=0) * UPWARD
        bounds = np.minimum(self._gives.totals[receivers] * self._stretch, most)
        for receiver, receiver_bound in self._best_first(receivers, bounds):
            if self._work > work_limit:
                return RingRanking(self._rings, untried=receiver_bound)
            for giver, _ in self._best_first(*self._givers(receiver)):
                if self._work > work_limit:
                    return RingRanking(self._rings, untried=receiver_bound)
                self._try(giver, receiver)
        return RingRanking(self._rings)

    @property
    def _to_beat(self) -> int:
        return self._rules.reach(self._rings[-1].deal.gets_value) if len(self._rings) == RINGS_EACH else 0

    def _best_first(self, members: Longs, bounds: _Floats) -> Iterator[tuple[int, int]]:
        """(member, bound on the gain) in falling order, for as long as the bound could change the ranking."""
        for position in np.argsort(-bounds, kind="stable"):
            if (bound := int(bounds[position])) <= self._to_beat:
                return
            yield int(members[position]), bound

    def _own_parcels(self) -> tuple[_Reach, _Reach]:
        """What the member could get and give, less the copies that are too dear for anything on the other side."""
        market, member, size = self._market, self._member, self._market.size
        gets, gives = (
            matches.where(market.ring_partners(member, matches.partners))
            for matches in (market.offered_to(member), market.wanted_from(member))
        )
        for _ in range(TIGHTENING_ROUNDS):
            gets = gets.where(gets.values <= gives.totals(size).max(initial=0) * self._stretch)
            gives = gives.where(gives.values <= gets.totals(size).max(initial=0) * self._stretch)
        return _Reach.of(gets, size), _Reach.of(gives, size)

    def _givers(self, receiver: int) -> tuple[Longs, _Floats]:
        """Those who could close a ring after this receiver, and a bound on the member's gain from each."""
        market, gets, gives = self._market, self._gets, self._gives
        matches = market.wanted_from(receiver)
        self._work += _RECEIVER_COST + len(matches.partners)
        third = _Reach.of(matches, market.size)
        givers = np.flatnonzero(np.logical_and(third.totals, gets.totals))
        poorest = np.minimum(np.minimum(gets.totals[givers], third.totals[givers]), gives.totals[receiver])
        dearest = np.maximum(np.maximum(gets.cheapest[givers], third.cheapest[givers]), gives.cheapest[receiver])
        limits = poorest * self._stretch
        possible = (dearest <= limits) & market.ring_partners(receiver, givers)
        return givers[possible], np.minimum(gets.totals[givers] * UPWARD, limits)[possible]

    def _try(self, giver: int, receiver: int) -> None:
        member = self._member
        links = self._link(giver, member), self._link(member, receiver), self._market.link(receiver, giver)
        self._work += _TRIO_COST + _LOT_COST * sum(len(link.lots) for link in links)
        if deal := Trio.of(links, self._market.declined_rings(member, giver, receiver)).offer(self._rules):
            insort(self._rings, RankedRing(giver, receiver, deal), key=_rank)
            del self._rings[RINGS_EACH:]


def _rank(ring: RankedRing) -> tuple[int, int, int]:
    return -ring.deal.gets_value, ring.gets_from, ring.gives_to
