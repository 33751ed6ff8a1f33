"""The search across the market: candidates, their bounds, and each member's top k."""

from bisect import insort
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.matching.deals import Deal, Lot
from exchange.matching.editions import Spare, Supply, Titles
from exchange.matching.holdings import Holdings, Ints
from exchange.matching.overlap import Overlap, Veto
from exchange.matching.rules import Rules
from exchange.matching.trio import Link, Trio

Longs = NDArray[np.int64]
Ranking = list[tuple[int, Deal]]
"""(partner, deal), best first."""

# Bounds are added up in floats. They only prune, so rounding must err upward.
UPWARD = 1 + 1e-11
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
    cut = np.partition(bounds, -_FIRST_PAGE)[-_FIRST_PAGE] if len(bounds) > _FIRST_PAGE else 0
    for page in (np.flatnonzero(bounds >= cut), np.flatnonzero(bounds < cut)):
        order = page[np.argsort(-bounds[page], kind="stable")]
        yield from zip(members[order].tolist(), bounds[order].tolist(), strict=True)


class Market:
    """The free copies on every list, and who will swap with whom. An unpriced item has the value 0."""

    def __init__(self, wishes: Holdings, spares: Holdings) -> None:
        self.wishes = wishes
        self.spares = spares
        self.titles = Titles()
        self.extra_offers: dict[int, int] = {}  # by member, to stand in for those that open proposals take up
        self._values: Longs = np.zeros(0, dtype=np.int64)
        self._countries: Longs = np.zeros(0, dtype=np.int64)
        self._domestic: Longs = np.zeros(0, dtype=np.int64)
        self._smallest: Longs = np.zeros(0, dtype=np.int64)
        self._smallest_abroad: Longs = np.zeros(0, dtype=np.int64)
        self._any_smallest = False
        self._no_rings: Longs = np.zeros(0, dtype=np.int64)
        self._vetoes: dict[int, Mapping[int, list[Veto]]] = {}
        self._declined_rings: dict[int, Mapping[tuple[int, int], list[Veto]]] = {}

    @property
    def size(self) -> int:
        """One more than the highest member who has a place."""
        return len(self._countries)

    def set_values(self, values: Mapping[int, int]) -> None:
        self._values = _updated(self._values, values)

    def set_places(self, places: Iterable[tuple[int, str, bool]]) -> None:
        """Take (member, country code, whether they swap only within it). Every member with a list needs one."""
        places = list(places)
        self._countries = _updated(self._countries, {m: int.from_bytes(code.encode()) for m, code, _ in places})
        self._domestic = _updated(self._domestic, {member: only for member, _, only in places})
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

    def candidates(self, member: int, rules: Rules) -> Candidates:
        """Every possible partner. Vetoes are left to `overlap`: they can only lower a gain, so the bounds hold."""
        stretch = float(1 / rules.beta) * UPWARD
        gets, gives = self.offered_to(member), self.wanted_from(member)
        size = self.size
        get_totals, give_totals = gets.totals(size), gives.totals(size)
        partners = np.flatnonzero((get_totals > 0) & (give_totals > 0))
        got, given = get_totals[partners], give_totals[partners]
        mine, theirs = np.minimum(got * UPWARD, given * stretch), np.minimum(given * UPWARD, got * stretch)
        possible = (partners != member) & self._within_reach(member, partners)
        possible &= (gets.cheapest(size)[partners] <= mine) & (gives.cheapest(size)[partners] <= theirs)
        if len(partners) and self._any_smallest:
            possible &= np.minimum(mine, theirs) >= self._smallest_swaps(member, partners)
        return Candidates(partners[possible], mine[possible].astype(np.int64), theirs[possible].astype(np.int64))

    def overlap(self, member: int, partner: int) -> Overlap:
        """What a member could swap with one of their candidates."""
        return Overlap.of(
            self._supply(partner, member),
            self._supply(member, partner),
            self._vetoes_between(member, partner),
            self._smallest_swap(member, partner),
        )

    def ring_partners(self, member: int, others: Longs) -> NDArray[np.bool_]:
        """Which of `others` could be next to the member in a ring. Vetoes are left to `link`."""
        if not len(others) or self._no_rings[member]:
            return np.zeros(len(others), dtype=np.bool_)
        willing: NDArray[np.bool_] = (others != member) & (self._no_rings[others] == 0)
        return willing & self._within_reach(member, others)

    def link(self, giver: int, receiver: int) -> Link:
        """What one of two ring partners could send to the other."""
        vetoes = self._vetoes_between(giver, receiver)
        return Link.of(self._supply(giver, receiver), vetoes, self._smallest_swap(giver, receiver))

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

    def top(self, member: int, rules: Rules, k: int) -> Ranking:
        """The member's k best offers. No partner left out could beat the last of them by more than ε."""
        ranking: Ranking = []
        for partner, bound in self.candidates(member, rules).best_first():
            if len(ranking) == k and bound <= rules.reach(ranking[-1][1].gets_value):
                break
            if deal := self.overlap(member, partner).offer(rules):
                insort(ranking, (partner, deal), key=lambda offer: (-offer[1].gets_value, offer[0]))
                del ranking[k:]
        return ranking

    def listing(self, items: Iterable[int]) -> Ints:
        """The members who have any of `items` on either list, or wish for any edition of one."""
        listed = np.fromiter(items, dtype=np.int32)
        rows = [lists.by_item[item] for item in listed.tolist() for lists in (self.wishes, self.spares)]
        rows += [self.titles.wishes.by_item[title] for title in self.titles.of(listed).tolist()]
        return np.concatenate([row[0] for row in rows])

    def offered_to(self, member: int) -> "Matches":
        """Others' spares that the member wishes for.

        A wish for any edition counts in full for each edition, which can only raise the bounds.
        """
        wishes = [self.wishes.by_member[member]]
        for title, quantity in self.titles.wishes.by_member[member].T.tolist():
            editions = self.titles.editions(title)
            wishes.append(np.stack([editions, np.full_like(editions, quantity)]))
        items, quantities = self._priced(np.hstack(wishes))
        return self._matches(items, quantities, [self.spares.by_item[item] for item in items.tolist()])

    def wanted_from(self, member: int) -> "Matches":
        """Others' wishes for the member's spares."""
        items, quantities = self._priced(self.spares.by_member[member])
        rows = [self.wishes.by_item[item] for item in items.tolist()]
        if self.titles.any_wished:
            rows += [self.titles.wishes.by_item[title] for title in self.titles.of(items).tolist()]
            items, quantities = np.tile(items, 2), np.tile(quantities, 2)
        return self._matches(items, quantities, rows)

    def _vetoes_between(self, one: int, other: int) -> list[Veto]:
        return [*self._vetoes.get(one, {}).get(other, ()), *self._vetoes.get(other, {}).get(one, ())]

    def _priced(self, entries: Ints) -> Ints:
        return entries.compress(self._values[entries[0]] > 0, axis=1)

    def _matches(self, items: Ints, quantities: Ints, rows: list[Ints]) -> "Matches":
        """`rows` holds, for each of one member's entries, the others' entries that answer it."""
        lengths = [row.shape[1] for row in rows]
        partners, their_quantities = np.hstack(rows) if rows else np.zeros((2, 0), dtype=np.int32)
        each = np.repeat(self._values[items].astype(np.float64), lengths)
        copies = np.minimum(their_quantities, np.repeat(quantities, lengths))
        return Matches(partners.astype(np.int64), each, copies)

    def _smallest_swap(self, one: int, other: int) -> int:
        figures = self._smallest if self._countries[one] == self._countries[other] else self._smallest_abroad
        return int(max(figures[one], figures[other]))

    def _smallest_swaps(self, member: int, partners: Longs) -> Longs:
        home = np.maximum(self._smallest[member], self._smallest[partners])
        abroad = np.maximum(self._smallest_abroad[member], self._smallest_abroad[partners])
        smallest: Longs = np.where(self._countries[member] == self._countries[partners], home, abroad)
        return smallest

    def _supply(self, giver: int, receiver: int) -> Supply:
        spares, wanted = self.spares.by_member[giver], self.titles.wishes.by_member[receiver]
        exact = self._lots(spares, self.wishes.by_member[receiver])
        if not wanted.size:
            return Supply(exact)
        items, quantities = self._priced(spares.compress(np.isin(self.titles.of(spares[0]), wanted[0]), axis=1))
        columns = items, self._values[items], quantities, self.titles.of(items)
        editions = list(map(Spare._make, zip(*(column.tolist() for column in columns), strict=True)))
        return Supply(exact, editions, dict(wanted.T.tolist()))

    def _within_reach(self, member: int, partners: Longs) -> NDArray[np.bool_]:
        if not len(partners):
            return np.zeros(0, dtype=np.bool_)
        same_country: NDArray[np.bool_] = self._countries[partners] == self._countries[member]
        return same_country if self._domestic[member] else same_country | (self._domestic[partners] == 0)

    def _lots(self, one: Ints, other: Ints) -> list[Lot]:
        short, long = (one, other) if one.shape[1] <= other.shape[1] else (other, one)
        nearest = long.take(long[0].searchsorted(short[0]), axis=1, mode="clip")
        shared = (nearest[0] == short[0]).nonzero()[0]
        items, quantities = np.minimum(short, nearest).take(shared, axis=1).tolist()
        return [lot for lot in zip(items, self._values.take(items).tolist(), quantities, strict=True) if lot[1]]


class Matches(NamedTuple):
    """One element for each entry of another member that answers an entry on one member's list."""

    partners: Longs
    values: NDArray[np.float64]
    copies: Ints

    def where(self, kept: NDArray[np.bool_]) -> "Matches":
        positions = np.flatnonzero(kept)
        return Matches(self.partners[positions], self.values[positions], self.copies[positions])

    def among(self, partners: Longs, size: int) -> "Matches":
        """The matches of these partners, who are renumbered by their position in `partners`."""
        positions = np.full(size, -1)
        positions[partners] = np.arange(len(partners))
        renumbered = self._replace(partners=positions[self.partners])
        return renumbered.where(renumbered.partners >= 0)

    def totals_within(self, limits: NDArray[np.float64]) -> NDArray[np.float64]:
        """Like `totals`, without the copies that are dearer than their partner's limit."""
        return self._replace(copies=self.copies * (self.values <= limits[self.partners])).totals(len(limits))

    def totals(self, size: int) -> NDArray[np.float64]:
        return np.bincount(self.partners, self.values * self.copies, minlength=size).astype(np.float64, copy=False)

    def cheapest(self, size: int) -> NDArray[np.float64]:
        cheapest = np.full(size, np.inf)
        np.minimum.at(cheapest, self.partners, self.values)
        return cheapest


def _updated(array: Longs, changes: Mapping[int, int]) -> Longs:
    if (missing := max(changes, default=-1) + 1 - len(array)) > 0:
        array = np.pad(array, (0, missing))
    array[list(changes)] = list(changes.values())
    return array
