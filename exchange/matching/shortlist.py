"""Bounds on one member's gains, found without reading the long rows of popular items.

Most of the entries that match a list are for a few popular items. Those are only looked up, for the partners whom
the other items turn up. They are read only if they could make a good enough deal by themselves. Search engines call
this MaxScore.
"""

from collections.abc import Set
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.matching.list_index import Column, Ints
from exchange.matching.matches import ROUND_UP, Floats, JoinedRows, Longs, Matches
from exchange.matching.member_set import MemberSet
from exchange.matching.rules import Rules
from exchange.matching.wear_index import LeastShares

_SAMPLED = 20  # partners for each rank, to make a guess from
_TOO_FEW_TO_TIGHTEN = 2  # partners; finding their deals is quicker than tightening their bounds


class PopularEntry(NamedTuple):
    """One of the member's entries, for an item that very many others have on the opposite list."""

    item: int
    value: int
    quantity: int
    row: Ints  # the others who list the item
    column: Column  # the same, indexed by member
    least_shares: LeastShares | None

    @property
    def total(self) -> int:
        return self.value * self.quantity


class PartialMatches:
    """The matches for one of the member's lists: those already `read`, and the popular entries still `unread`."""

    def __init__(self, read: Matches, unread: list[PopularEntry]) -> None:
        self.read = read
        self.unread = unread
        self.most_unread = sum([entry.total for entry in unread])

    def needed_to_pass(self, floor: float) -> list[PopularEntry]:
        """The unread entries to read so that the rest are worth at most `floor`. Short rows are preferred."""
        needed = []
        rest = 0
        for entry in sorted(self.unread, key=lambda entry: entry.total / entry.row.shape[1]):
            if rest + entry.total > floor:
                needed.append(entry)
            else:
                rest += entry.total
        return needed

    def within(self, members: MemberSet) -> "PartialMatches":
        """These matches, keeping of those that have been read only the ones with these members."""
        return PartialMatches(self.read.where(members.has(self.read.partners)), self.unread)

    def with_read(self, entries: list[PopularEntry]) -> "PartialMatches":
        """These matches, with the rows of these unread entries read as well."""
        items, values, quantities, rows, *_ = zip(*entries, strict=True)
        shares = None if self.read.least_shares is None else _least_shares(entries, [row[0] for row in rows])
        matches = Matches.of(JoinedRows.of(rows), np.array(values), np.array(quantities, dtype=np.int32), shares)
        return PartialMatches(self.read.plus(matches), [entry for entry in self.unread if entry.item not in items])


class _NumberedMatches:
    """The matches for one list, with each partner numbered by a position in `members` instead of by id."""

    def __init__(self, partial: PartialMatches, numbers: Longs, members: Longs) -> None:
        self._members = members
        self._unread = partial.unread
        self._read = Matches(numbers, partial.read.values, partial.read.copies, partial.read.least_shares)
        self._values = np.array([entry.value for entry in partial.unread], dtype=np.float64)
        self._quantities = np.array([[entry.quantity] for entry in partial.unread], dtype=np.uint8)
        self._most_unread = partial.most_unread
        self.read_totals = self._read.totals(len(members))

    def could_pass(self, floor: float) -> NDArray[np.bool_]:
        """Which partners' matches would be worth more than `floor` if they also matched every unread entry."""
        return self.read_totals > floor - self._most_unread

    def totals(self, numbers: Longs) -> Floats:
        """The value of all these partners' matches, including those for unread entries."""
        totals = self.read_totals.take(numbers)
        if self._unread:
            totals += np.einsum("i,ij", self._values, self._look_up(numbers))
        return totals

    def matches(self, numbers: Longs) -> Matches:
        """All the matches of these partners, who are renumbered by their position."""
        matches = self._read.among(numbers, len(self._members))
        if not self._unread:
            return matches
        copies = self._look_up(numbers).ravel()
        found = (copies > 0).nonzero()[0]
        entries, partners = np.divmod(found, max(len(numbers), 1))
        shares = None
        if matches.least_shares is not None:
            shares = _least_shares(self._unread, [self._members.take(numbers)] * len(self._unread)).take(found)
        return matches.plus(Matches(partners, self._values.take(entries), copies.take(found).astype(np.int32), shares))

    def _look_up(self, numbers: Longs) -> Column:
        """The copies that could change hands, for each unread entry and then each of these partners."""
        members = self._members.take(numbers)
        copies = np.empty((len(self._unread), len(members)), dtype=np.uint8)
        for entry, row in zip(self._unread, copies, strict=True):
            entry.column.take(members, mode="clip", out=row)
        return np.minimum(copies, self._quantities, out=copies)


class Shortlist:
    """The partners who appear in the matches that have been read, with bounds on the member's gain from each."""

    def __init__(self, gets: PartialMatches, gives: PartialMatches, rules: Rules, scratch: Ints) -> None:
        """Number the partners. `scratch` is working space with an element for each member, and is overwritten."""
        self._both_lists = (gets, gives)
        self._rules = rules
        self._scratch = scratch
        self._stretch = rules.stretch * ROUND_UP
        self.bound_on_others = min(gets.most_unread, gives.most_unread * self._stretch)
        """A bound on the gain from any partner who is not on the shortlist."""

        # Renumber each partner by a position at which they appear in `members`. That keeps later arrays short.
        members = self._members = np.concatenate([gets.read.partners, gives.read.partners])
        scratch[members] = np.arange(len(members), dtype=np.int32)
        numbers = scratch.take(members, mode="clip").astype(np.int64)
        split = len(gets.read.partners)
        self._gets = _NumberedMatches(gets, numbers[:split], members)
        self._gives = _NumberedMatches(gives, numbers[split:], members)

    def guess(self, rank: int) -> int:
        """Estimate the gain of the offer at this rank, from the few partners whose read matches are worth most."""
        got = self._gets.read_totals
        given = self._gives.read_totals
        numbers = ((got > 0) & (given > 0)).nonzero()[0]
        if len(numbers) < rank:
            return 0
        if len(numbers) > (few := rank * _SAMPLED):
            numbers = numbers.take(np.minimum(got.take(numbers), given.take(numbers)).argpartition(-few)[-few:])
        gains = np.minimum(self._gets.totals(numbers), self._gives.totals(numbers))
        gains.partition(-rank)
        return int(gains[-rank])

    def above(self, floor: int, *, without: Set[int] = frozenset()) -> tuple[Longs, Longs]:
        """The partners whose bound passes `floor`, and their bounds.

        A partner may be repeated, with a lower bound. Those named in `without` may be left out.
        """
        to_get = floor / ROUND_UP
        to_give = floor / self._stretch
        numbers = (self._gets.could_pass(to_get) & self._gives.could_pass(to_give)).nonzero()[0]
        given = self._gives.totals(numbers)
        enough = (given > to_give).nonzero()[0]
        numbers = numbers.take(enough)
        given = given.take(enough)
        got = self._gets.totals(numbers)
        enough = (got > to_get).nonzero()[0]
        numbers = numbers.take(enough)
        bounds = got.take(enough) * ROUND_UP
        partners = self._members.take(numbers)
        few = _TOO_FEW_TO_TIGHTEN
        if len(partners) > len(without) + few or len(set(partners.tolist()) - without) > few:
            bounds = self._tightened(numbers, given.take(enough))
        kept = (bounds > floor).nonzero()[0]
        return partners.take(kept), bounds.take(kept).astype(np.int64)

    def widened(self, floor: int) -> "Shortlist":
        """A longer shortlist, from reading just enough popular entries to bring `bound_on_others` down to `floor`."""
        gets, gives = self._both_lists
        to_get = gets.needed_to_pass(floor)
        to_give = gives.needed_to_pass(floor / self._stretch)
        if _total_row_length(to_get) <= _total_row_length(to_give):
            return Shortlist(gets.with_read(to_get), gives, self._rules, self._scratch)
        return Shortlist(gets, gives.with_read(to_give), self._rules, self._scratch)

    def _tightened(self, numbers: Longs, given: Floats) -> Floats:
        """A closer bound on the gain from each of these partners, without copies that the other side cannot balance."""
        gets = self._gets.matches(numbers)
        gives = self._gives.matches(numbers)
        got = gets.totals_within(given * self._stretch)
        limits = gives.totals_within(got * self._stretch) * self._stretch
        return np.minimum(gets.totals_within(limits) * ROUND_UP, limits)


def _least_shares(entries: list[PopularEntry], partners: list[Longs]) -> Column:
    """Look up some partners for each entry, in a market with worn copies, and lay the results end to end."""
    look_ups = [entry.least_shares for entry in entries if entry.least_shares]
    return np.concatenate([look_up(each) for look_up, each in zip(look_ups, partners, strict=True)])


def _total_row_length(entries: list[PopularEntry]) -> int:
    return sum(entry.row.shape[1] for entry in entries)
