"""The search across the market: candidates, their bounds, and each member's top k."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.matching.deals import Deal
from exchange.matching.list_index import Ints, ListIndex
from exchange.matching.market_lists import MarketLists
from exchange.matching.matches import ROUND_UP, Floats, Longs, Matches
from exchange.matching.member_set import MemberSet
from exchange.matching.overlap import Overlap, Veto
from exchange.matching.ring_overlap import Link, RingOverlap
from exchange.matching.rules import Rules
from exchange.matching.shortlist import Shortlist
from exchange.matching.top import Ranking, TopOffers

_SORTED_FIRST = 64


class Candidates(NamedTuple):
    """The members who overlap one member both ways, with bounds on that member's gain and on theirs."""

    partners: Longs
    my_bounds: Longs
    their_bounds: Longs

    def best_first(self) -> Iterator[tuple[int, int]]:
        """Yield (partner, bound on the member's gain), highest bound first."""
        return best_first(self.partners, self.my_bounds)


def best_first(members: Longs, bounds: Longs) -> Iterator[tuple[int, int]]:
    """Yield (member, bound), highest bound first. Most searches stop early, so the tail is sorted only on demand."""
    if len(bounds) <= _SORTED_FIRST:
        yield from _falling(members, bounds)
        return
    first = bounds >= np.partition(bounds, -_SORTED_FIRST)[-_SORTED_FIRST]
    yield from _falling(members[first], bounds[first])
    yield from _falling(members[~first], bounds[~first])


def _falling(members: Longs, bounds: Longs) -> Iterator[tuple[int, int]]:
    order = (-bounds).argsort(kind="stable")
    return zip(members.take(order).tolist(), bounds.take(order).tolist(), strict=True)


class Market:
    """The free copies on every list, and who will swap with whom. An unpriced item has the value 0."""

    def __init__(self, wishes: ListIndex, spares: ListIndex) -> None:
        self.wishes = wishes
        self.spares = spares
        self._lists = MarketLists(wishes, spares)
        self.titles = self._lists.titles
        self.standards = self._lists.standards
        self.wear = self._lists.wear
        self.appraiser = self.wear.appraiser
        self.extra_offers: dict[int, int] = {}  # by member: one more for each of their open proposals
        self._countries: Longs = np.zeros(0, dtype=np.int64)
        self._domestic_only: Longs = np.zeros(0, dtype=np.int64)
        self._smallest: Longs = np.zeros(0, dtype=np.int64)
        self._smallest_abroad: Longs = np.zeros(0, dtype=np.int64)
        self._any_smallest = False
        self._scratch: Ints = np.zeros(0, dtype=np.int32)
        self._no_rings: Longs = np.zeros(0, dtype=np.int64)
        self._vetoes: dict[int, Mapping[int, list[Veto]]] = {}
        self._item_refusers: dict[int, set[int]] = {}  # by member: partners with whom an item is or was refused
        self._declined_rings: dict[int, Mapping[tuple[int, int], list[Veto]]] = {}

    @property
    def size(self) -> int:
        """One more than the highest member id that `set_countries` has been given."""
        return len(self._countries)

    def set_values(self, values: Mapping[int, int]) -> None:
        """Set these items' values, by item."""
        self._lists.values = _updated(self._lists.values, values)

    def set_countries(self, places: Iterable[tuple[int, str, bool]]) -> None:
        """Add or update members from (member, country code, whether they swap only within that country).

        Every member with a list must be added. This resets their smallest swaps and their choice about rings.
        """
        places = list(places)
        self._countries = _updated(self._countries, {m: int.from_bytes(code.encode()) for m, code, _ in places})
        self._domestic_only = _updated(self._domestic_only, {member: only for member, _, only in places})
        if len(self._scratch) < self.size:
            self._scratch = np.zeros(self.size, dtype=np.int32)
        self.set_smallest_swaps((member, 0, 0) for member, _, _ in places)
        self.set_wants_rings({member: True for member, _, _ in places})

    def set_smallest_swaps(self, figures: Iterable[tuple[int, int, int]]) -> None:
        """Set smallest swaps from (member, figure at home, figure abroad). Call it after `set_countries`."""
        figures = list(figures)
        self._smallest = _updated(self._smallest, {member: home for member, home, _ in figures})
        self._smallest_abroad = _updated(self._smallest_abroad, {m: max(home, away) for m, home, away in figures})
        self._any_smallest |= any(home or away for _, home, away in figures)

    def set_wants_rings(self, choices: Mapping[int, bool]) -> None:
        """Set whether each of these members wants rings. Call it after `set_countries`."""
        self._no_rings = _updated(self._no_rings, {member: not wanted for member, wanted in choices.items()})

    def set_declined_rings(self, member: int, by_others: Mapping[tuple[int, int], list[Veto]]) -> None:
        """Replace the rings that a member has declined. Each key is whom they would get from and give to."""
        self._declined_rings[member] = by_others

    def set_vetoes(self, member: int, by_partner: Mapping[int, list[Veto]]) -> None:
        """Replace the refusals that a member has made of other members."""
        self._vetoes[member] = by_partner
        for partner, vetoes in by_partner.items():
            if any(item for item, _ in vetoes):
                self._item_refusers.setdefault(member, set()).add(partner)
                self._item_refusers.setdefault(partner, set()).add(member)

    def candidates(self, member: int, rules: Rules) -> Candidates:
        """Find everyone who might have a deal with the member. Refusals are not applied, and the bounds still hold."""
        stretch = rules.stretch * ROUND_UP
        gets = self.offered_to(member)
        gives = self.wanted_from(member)
        size = self.size
        get_totals = gets.totals(size)
        give_totals = gives.totals(size)
        partners = np.flatnonzero((get_totals > 0) & (give_totals > 0))
        got = get_totals[partners]
        given = give_totals[partners]
        mine = np.minimum(got * ROUND_UP, given * stretch)
        theirs = np.minimum(given * ROUND_UP, got * stretch)
        possible = (partners != member) & self._could_swap(member, partners, np.minimum(mine, theirs))
        possible &= (gets.cheapest(size)[partners] <= mine) & (gives.cheapest(size)[partners] <= theirs)
        return Candidates(partners[possible], mine[possible].astype(np.int64), theirs[possible].astype(np.int64))

    def overlap(self, member: int, partner: int) -> Overlap:
        """What a member could swap with one of their candidates. It does not check their countries."""
        return Overlap.of(
            self._lists.supply(partner, member),
            self._lists.supply(member, partner),
            self._vetoes_between(member, partner),
            self._smallest_swap(member, partner),
        )

    def offer(self, member: int, partner: int, rules: Rules) -> Deal | None:
        """The deal to offer any two members, from the first one's point of view, or None if they have none."""
        if max(member, partner) >= self.size:
            return None
        abroad = self._countries.item(member) != self._countries.item(partner)
        if abroad and (self._domestic_only[member] or self._domestic_only[partner]):
            return None
        return self.overlap(member, partner).offer(rules)

    def ring_partners(self, member: int, others: Longs) -> NDArray[np.bool_]:
        """Which of `others` could be next to the member in a ring. Vetoes are left to `link`."""
        if not len(others) or self._no_rings[member]:
            return np.zeros(len(others), dtype=np.bool_)
        willing: NDArray[np.bool_] = (others != member) & (self._no_rings[others] == 0)
        return willing & self._within_reach(member, others)

    def link(self, giver: int, receiver: int) -> Link:
        """What the giver could send to the receiver in a ring, given that `ring_partners` allows the pair."""
        vetoes = self._vetoes_between(giver, receiver)
        return Link.of(self._lists.supply(giver, receiver), vetoes, self._smallest_swap(giver, receiver))

    def declined_rings(self, member: int, gets_from: int, gives_to: int) -> list[Veto]:
        """The refusals that any of these three has made of a ring among them in this direction."""
        views = (member, gets_from, gives_to), (gives_to, member, gets_from), (gets_from, gives_to, member)
        declined = self._declined_rings
        return [veto for one, giver, taker in views for veto in declined.get(one, {}).get((giver, taker), ())]

    def ring_overlap(self, member: int, gets_from: int, gives_to: int) -> RingOverlap:
        """What any three members could send round a ring."""
        hops = (gets_from, member), (member, gives_to), (gives_to, gets_from)
        known = max(member, gets_from, gives_to) < self.size
        if not (known and all(self.ring_partners(giver, np.array([receiver]))[0] for giver, receiver in hops)):
            return RingOverlap.of([Link([])] * len(hops))
        return RingOverlap.of([self.link(*hop) for hop in hops], self.declined_rings(member, gets_from, gives_to))

    def offers_due(self, member: int, k: int) -> int:
        """How many offers the member should have: k, and one more for each of their open proposals."""
        return k + self.extra_offers.get(member, 0)

    def top(
        self,
        member: int,
        rules: Rules,
        k: int,
        *,
        known: Mapping[int, Deal | None] = {},
        rivals: MemberSet | None = None,
    ) -> Ranking:
        """The member's k best offers. No partner left out could beat the last of them by more than ε.

        `known` deals, by partner, are used without being solved again, and good ones shorten the search. If the caller
        knows that only some members could beat those deals, naming these `rivals` shortens it too.
        """
        item_refusers = self._item_refusers.get(member, ())
        top = TopOffers(rules, k)
        gets = self._lists.offered_to(member, item_refusers=item_refusers, market_size=self.size)
        gives = self._lists.wanted_from(member, item_refusers=item_refusers, market_size=self.size)
        if rivals:
            gets = gets.within(rivals)
            gives = gives.within(rivals)
        shortlist = Shortlist(gets, gives, rules, self._scratch)
        tried = {member, *known}
        for partner, deal in known.items():
            top.add(partner, deal)

        def try_those_above(floor: int, shortlist: Shortlist) -> None:
            partners, bounds = shortlist.above(floor, without=tried)
            possible = self._could_swap(member, partners, bounds)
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
        if shortlist.bound_on_others > top.to_beat:
            try_those_above(top.to_beat, shortlist.widened(top.to_beat))
        return top.ranking

    def members_listing(self, items: Iterable[int], *, wishes: bool = True, spares: bool = True) -> Ints:
        """The members who have any of `items` on these lists. A wish for any edition of one counts."""
        listed = np.fromiter(items, dtype=np.int32)
        rows = [self.spares.by_item[item] for item in listed.tolist()] if spares else []
        if wishes:
            rows += [self.wishes.by_item[item] for item in listed.tolist()]
            rows += [self.titles.wishes.by_item[title] for title in self.titles.of(listed).tolist()]
        return np.concatenate([row[0] for row in rows])

    def offered_to(self, member: int) -> Matches:
        """Others' spares that the member wishes for."""
        return self._lists.offered_to(member, item_refusers=self._item_refusers.get(member, ())).read

    def wanted_from(self, member: int) -> Matches:
        """Others' wishes for the member's spares."""
        return self._lists.wanted_from(member, item_refusers=self._item_refusers.get(member, ())).read

    def _vetoes_between(self, one: int, other: int) -> list[Veto]:
        return [*self._vetoes.get(one, {}).get(other, ()), *self._vetoes.get(other, {}).get(one, ())]

    def _could_swap(self, member: int, partners: Longs, bounds: Longs | Floats) -> NDArray[np.bool_]:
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
        """Which partners can swap with the member, going by their countries."""
        if not len(partners):
            return np.zeros(0, dtype=np.bool_)
        same_country: NDArray[np.bool_] = self._countries[partners] == self._countries[member]
        return same_country if self._domestic_only[member] else same_country | (self._domestic_only[partners] == 0)


def _updated(array: Longs, changes: Mapping[int, int]) -> Longs:
    """Write `changes`, by index, into the array and return it, or a longer copy if they lie past its end."""
    if (missing := max(changes, default=-1) + 1 - len(array)) > 0:
        array = np.pad(array, (0, missing))
    array[list(changes)] = list(changes.values())
    return array
