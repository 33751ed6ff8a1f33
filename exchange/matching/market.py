"""The search across the market: candidates, their bounds, and each member's top k."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.matching.crowd import Crowd
from exchange.matching.deals import Deal
from exchange.matching.holdings import Holdings, Ints
from exchange.matching.matches import UPWARD, Floats, Longs, Matches
from exchange.matching.overlap import Overlap, Veto
from exchange.matching.rules import Rules
from exchange.matching.shortlist import Shortlist
from exchange.matching.stock import Stock
from exchange.matching.top import Ranking, Top
from exchange.matching.trio import Link, Trio

_FIRST_PAGE = 64


class Candidates(NamedTuple):
    """The members who overlap one member both ways, with bounds on that member's gain and on theirs."""

    partners: Longs
    my_bounds: Longs
    their_bounds: Longs

    def best_first(self) -> Iterator[tuple[int, int]]:
        """(partner, my bound) in falling order."""
        return best_first(self.partners, self.my_bounds)


def best_first(members: Longs, bounds: Longs) -> Iterator[tuple[int, int]]:
    """(member, bound) in falling order. Most searches stop early, so the tail is only sorted on demand."""
    if len(bounds) <= _FIRST_PAGE:
        yield from _falling(members, bounds)
        return
    first = bounds >= np.partition(bounds, -_FIRST_PAGE)[-_FIRST_PAGE]
    yield from _falling(members[first], bounds[first])
    yield from _falling(members[~first], bounds[~first])


def _falling(members: Longs, bounds: Longs) -> Iterator[tuple[int, int]]:
    order = (-bounds).argsort(kind="stable")
    return zip(members.take(order).tolist(), bounds.take(order).tolist(), strict=True)


class Market:
    """The free copies on every list, and who will swap with whom. An unpriced item has the value 0."""

    def __init__(self, wishes: Holdings, spares: Holdings) -> None:
        self.wishes = wishes
        self.spares = spares
        self._stock = Stock(wishes, spares)
        self.titles = self._stock.titles
        self.standards = self._stock.standards
        self.extra_offers: dict[int, int] = {}  # by member: one more for each of their open proposals
        self._countries: Longs = np.zeros(0, dtype=np.int64)
        self._domestic: Longs = np.zeros(0, dtype=np.int64)
        self._smallest: Longs = np.zeros(0, dtype=np.int64)
        self._smallest_abroad: Longs = np.zeros(0, dtype=np.int64)
        self._any_smallest = False
        self._scratch: Ints = np.zeros(0, dtype=np.int32)
        self._no_rings: Longs = np.zeros(0, dtype=np.int64)
        self._vetoes: dict[int, Mapping[int, list[Veto]]] = {}
        self._fussy: dict[int, set[int]] = {}  # by member, those with whom an item is or was refused
        self._declined_rings: dict[int, Mapping[tuple[int, int], list[Veto]]] = {}

    @property
    def size(self) -> int:
        """One more than the highest member who has a place."""
        return len(self._countries)

    def set_values(self, values: Mapping[int, int]) -> None:
        self._stock.values = _updated(self._stock.values, values)

    def set_places(self, places: Iterable[tuple[int, str, bool]]) -> None:
        """Take (member, country code, whether they swap only within it). Every member with a list needs one."""
        places = list(places)
        self._countries = _updated(self._countries, {m: int.from_bytes(code.encode()) for m, code, _ in places})
        self._domestic = _updated(self._domestic, {member: only for member, _, only in places})
        if len(self._scratch) < self.size:
            self._scratch = np.zeros(self.size, dtype=np.int32)
        self.set_smallest_swaps((member, 0, 0) for member, _, _ in places)
        self.set_wants_rings({member: True for member, _, _ in places})

    def set_smallest_swaps(self, figures: Iterable[tuple[int, int, int]]) -> None:
        """Take (member, at home, abroad), after their places."""
        figures = list(figures)
        self._smallest = _updated(self._smallest, {member: home for member, home, _ in figures})
        self._smallest_abroad = _updated(self._smallest_abroad, {m: max(home, away) for m, home, away in figures})
        self._any_smallest |= any(home or away for _, home, away in figures)

    def set_wants_rings(self, choices: Mapping[int, bool]) -> None:
        """Take members' choices, after their places."""
        self._no_rings = _updated(self._no_rings, {member: not wanted for member, wanted in choices.items()})

    def set_declined_rings(self, member: int, by_others: Mapping[tuple[int, int], list[Veto]]) -> None:
        """Take the rings that a member has declined, by whom they would get from and give to."""
        self._declined_rings[member] = by_others

    def set_vetoes(self, member: int, by_partner: Mapping[int, list[Veto]]) -> None:
        self._vetoes[member] = by_partner
        for partner, vetoes in by_partner.items():
            if any(item for item, _ in vetoes):
                self._fussy.setdefault(member, set()).add(partner)
                self._fussy.setdefault(partner, set()).add(member)

    def candidates(self, member: int, rules: Rules) -> Candidates:
        """Every possible partner. Vetoes are left to `overlap`, and the bounds hold whatever they are."""
        stretch = rules.stretch * UPWARD
        gets = self.offered_to(member)
        gives = self.wanted_from(member)
        size = self.size
        get_totals = gets.totals(size)
        give_totals = gives.totals(size)
        partners = np.flatnonzero((get_totals > 0) & (give_totals > 0))
        got = get_totals[partners]
        given = give_totals[partners]
        mine = np.minimum(got * UPWARD, given * stretch)
        theirs = np.minimum(given * UPWARD, got * stretch)
        possible = (partners != member) & self._possible(member, partners, np.minimum(mine, theirs))
        possible &= (gets.cheapest(size)[partners] <= mine) & (gives.cheapest(size)[partners] <= theirs)
        return Candidates(partners[possible], mine[possible].astype(np.int64), theirs[possible].astype(np.int64))

    def overlap(self, member: int, partner: int) -> Overlap:
        """What a member could swap with one of their candidates."""
        return Overlap.of(
            self._stock.supply(partner, member),
            self._stock.supply(member, partner),
            self._vetoes_between(member, partner),
            self._smallest_swap(member, partner),
        )

    def offer(self, member: int, partner: int, rules: Rules) -> Deal | None:
        """The deal between any two members."""
        if max(member, partner) >= self.size:
            return None
        abroad = self._countries.item(member) != self._countries.item(partner)
        if abroad and (self._domestic[member] or self._domestic[partner]):
            return None
        return self.overlap(member, partner).offer(rules)

    def ring_partners(self, member: int, others: Longs) -> NDArray[np.bool_]:
        """Which of `others` could be next to the member in a ring. Vetoes are left to `link`."""
        if not len(others) or self._no_rings[member]:
            return np.zeros(len(others), dtype=np.bool_)
        willing: NDArray[np.bool_] = (others != member) & (self._no_rings[others] == 0)
        return willing & self._within_reach(member, others)

    def link(self, giver: int, receiver: int) -> Link:
        """What one of two ring partners could send to the other."""
        vetoes = self._vetoes_between(giver, receiver)
        return Link.of(self._stock.supply(giver, receiver), vetoes, self._smallest_swap(giver, receiver))

    def declined_rings(self, member: int, gets_from: int, gives_to: int) -> list[Veto]:
        """What any of the three has declined, in this direction."""
        views = (member, gets_from, gives_to), (gives_to, member, gets_from), (gets_from, gives_to, member)
        declined = self._declined_rings
        return [veto for one, giver, taker in views for veto in declined.get(one, {}).get((giver, taker), ())]

    def trio(self, member: int, gets_from: int, gives_to: int) -> Trio:
        """What any three members could send round a ring."""
        hops = (gets_from, member), (member, gives_to), (gives_to, gets_from)
        known = max(member, gets_from, gives_to) < self.size
        if not (known and all(self.ring_partners(giver, np.array([receiver]))[0] for giver, receiver in hops)):
            return Trio.of([Link([])] * len(hops))
        return Trio.of([self.link(*hop) for hop in hops], self.declined_rings(member, gets_from, gives_to))

    def depth(self, member: int, k: int) -> int:
        """How many offers the member is due."""
        return k + self.extra_offers.get(member, 0)

    def top(
        self, member: int, rules: Rules, k: int, *, known: Mapping[int, Deal | None] = {}, rivals: Crowd | None = None
    ) -> Ranking:
        """The member's k best offers. No partner left out could beat the last of them by more than ε.

        `known` deals, by partner, are taken on trust. Good ones shorten the search. So does naming the `rivals`,
        outside whom nobody could beat the known deals.
        """
        fussy = self._fussy.get(member, ())
        top = Top(rules, k)
        gets = self._stock.offered_to(member, fussy=fussy, among=self.size)
        gives = self._stock.wanted_from(member, fussy=fussy, among=self.size)
        if rivals:
            gets = gets.within(rivals)
            gives = gives.within(rivals)
        shortlist = Shortlist(gets, gives, rules, self._scratch)
        tried = {member, *known}
        for partner, deal in known.items():
            top.add(partner, deal)

        def try_those_above(floor: int, shortlist: Shortlist) -> None:
            partners, bounds = shortlist.above(floor, without=tried)
            possible = self._possible(member, partners, bounds)
            for partner, bound in best_first(partners[possible], bounds[possible]):
                if bound <= top.to_beat:
                    break
                if partner not in tried:
                    tried.add(partner)
                    top.add(partner, self.overlap(member, partner).offer(rules))

        # Guess the k-th gain, and try only partners who could beat it. If fewer than k do, try again from lower down.
        first_guess = top.to_beat or shortlist.guess(k + 2)
        for guess in (first_guess, first_guess // 2, 0):
            floor = top.to_beat or guess
            try_those_above(floor, shortlist)
            if floor <= top.to_beat:
                break
        if shortlist.most_unseen > top.to_beat:
            try_those_above(top.to_beat, shortlist.widened(top.to_beat))
        return top.ranking

    def listing(self, items: Iterable[int], *, wishes: bool = True, spares: bool = True) -> Ints:
        """The members who have any of `items` on these lists. A wish for any edition of one counts."""
        listed = np.fromiter(items, dtype=np.int32)
        rows = [self.spares.by_item[item] for item in listed.tolist()] if spares else []
        if wishes:
            rows += [self.wishes.by_item[item] for item in listed.tolist()]
            rows += [self.titles.wishes.by_item[title] for title in self.titles.of(listed).tolist()]
        return np.concatenate([row[0] for row in rows])

    def offered_to(self, member: int) -> Matches:
        """Others' spares that the member wishes for."""
        return self._stock.offered_to(member, fussy=self._fussy.get(member, ())).read

    def wanted_from(self, member: int) -> Matches:
        """Others' wishes for the member's spares."""
        return self._stock.wanted_from(member, fussy=self._fussy.get(member, ())).read

    def _vetoes_between(self, one: int, other: int) -> list[Veto]:
        return [*self._vetoes.get(one, {}).get(other, ()), *self._vetoes.get(other, {}).get(one, ())]

    def _possible(self, member: int, partners: Longs, bounds: Longs | Floats) -> NDArray[np.bool_]:
        """Which partners' countries and smallest swaps allow a deal with a side worth up to these bounds."""
        possible = self._within_reach(member, partners)
        if len(partners) and self._any_smallest:
            possible &= bounds >= self._smallest_swaps(member, partners)
        return possible

    def _smallest_swap(self, one: int, other: int) -> int:
        if not self._any_smallest:
            return 0
        figures = self._smallest if self._countries[one] == self._countries[other] else self._smallest_abroad
        return int(max(figures[one], figures[other]))

    def _smallest_swaps(self, member: int, partners: Longs) -> Longs:
        home = np.maximum(self._smallest[member], self._smallest[partners])
        abroad = np.maximum(self._smallest_abroad[member], self._smallest_abroad[partners])
        smallest: Longs = np.where(self._countries[member] == self._countries[partners], home, abroad)
        return smallest

    def _within_reach(self, member: int, partners: Longs) -> NDArray[np.bool_]:
        if not len(partners):
            return np.zeros(0, dtype=np.bool_)
        same_country: NDArray[np.bool_] = self._countries[partners] == self._countries[member]
        return same_country if self._domestic[member] else same_country | (self._domestic[partners] == 0)


def _updated(array: Longs, changes: Mapping[int, int]) -> Longs:
    if (missing := max(changes, default=-1) + 1 - len(array)) > 0:
        array = np.pad(array, (0, missing))
    array[list(changes)] = list(changes.values())
    return array
