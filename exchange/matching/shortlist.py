"""Bounds on one member's gains, found without reading the long rows of popular items.

Most of the entries that answer a list are for a few popular items. Those are only looked up, for the partners whom
the other items turn up. They are read only if they could make a good enough deal by themselves. Search engines call
this MaxScore.
"""

from collections.abc import Set
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.matching.crowd import Crowd
from exchange.matching.holdings import Column, Ints
from exchange.matching.matches import UPWARD, Floats, Longs, Matches, Rows
from exchange.matching.rules import Rules

_SAMPLED = 20  # partners for each rank, to make a guess from
_FEW = 2  # for this many partners, finding their deals is quicker than tightening their bounds


class Popular(NamedTuple):
    """One of the member's entries that very many others answer."""

    item: int
    value: int
    quantity: int
    row: Ints
    column: Column

    @property
    def worth(self) -> int:
        return self.value * self.quantity


class Answers:
    """All that answers one of the member's lists."""

    def __init__(self, read: Matches, unread: list[Popular]) -> None:
        self.read = read
        self.unread = unread
        self.most_unread = sum([entry.worth for entry in unread])

    def essential(self, floor: float) -> list[Popular]:
        """Unread entries with short rows, without which the rest cannot pass `floor`."""
        essential = []
        rest = 0
        for entry in sorted(self.unread, key=lambda entry: entry.worth / entry.row.shape[1]):
            if rest + entry.worth > floor:
                essential.append(entry)
            else:
                rest += entry.worth
        return essential

    def within(self, crowd: Crowd) -> "Answers":
        """Without what has been read of anyone else."""
        return Answers(self.read.where(crowd.has(self.read.partners)), self.unread)

    def reading(self, entries: list[Popular]) -> "Answers":
        items, values, quantities, rows, _columns = zip(*entries, strict=True)
        matches = Matches.of(Rows.of(rows), np.array(values), np.array(quantities, dtype=np.int32))
        return Answers(self.read.plus(matches), [entry for entry in self.unread if entry.item not in items])


class _Side:
    """`Answers`, for partners who are known by their numbers in `members`."""

    def __init__(self, answers: Answers, numbers: Longs, members: Longs) -> None:
        self._members = members
        self._unread = answers.unread
        self._read = Matches(numbers, answers.read.values, answers.read.copies)
        self._values = np.array([entry.value for entry in answers.unread], dtype=np.float64)
        self._quantities = np.array([[entry.quantity] for entry in answers.unread], dtype=np.uint8)
        self._most_unread = answers.most_unread
        self.read_totals = self._read.totals(len(members))

    def could_pass(self, floor: float) -> NDArray[np.bool_]:
        return self.read_totals > floor - self._most_unread

    def totals(self, numbers: Longs) -> Floats:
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
        return matches.plus(Matches(partners, self._values.take(entries), copies.take(found).astype(np.int32)))

    def _look_up(self, numbers: Longs) -> Column:
        """The copies that could change hands, with a row for each unread entry."""
        members = self._members.take(numbers)
        copies = np.empty((len(self._unread), len(members)), dtype=np.uint8)
        for entry, row in zip(self._unread, copies, strict=True):
            entry.column.take(members, mode="clip", out=row)
        return np.minimum(copies, self._quantities, out=copies)


class Shortlist:
    """The partners in the rows that have been read."""

    def __init__(self, gets: Answers, gives: Answers, rules: Rules, scratch: Ints) -> None:
        """`scratch` has an element for each member, and may hold anything."""
        self._answers = (gets, gives)
        self._rules = rules
        self._scratch = scratch
        self._stretch = rules.stretch * UPWARD
        self.most_unseen = min(gets.most_unread, gives.most_unread * self._stretch)
        """A bound on the gain from any other partner."""

        # Renumber each partner by a position at which they appear in `members`. That keeps later arrays short.
        members = self._members = np.concatenate([gets.read.partners, gives.read.partners])
        scratch[members] = np.arange(len(members), dtype=np.int32)
        numbers = scratch.take(members, mode="clip").astype(np.int64)
        split = len(gets.read.partners)
        self._gets = _Side(gets, numbers[:split], members)
        self._gives = _Side(gives, numbers[split:], members)

    def guess(self, rank: int) -> int:
        """Roughly the gain at this rank, going by the few partners who do best in the rows read."""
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
        """The partners whose bound passes `floor`, and their bounds. One may be repeated, with a lower bound.

        Those named in `without` need not be among them.
        """
        to_get = floor / UPWARD
        to_give = floor / self._stretch
        numbers = (self._gets.could_pass(to_get) & self._gives.could_pass(to_give)).nonzero()[0]
        given = self._gives.totals(numbers)
        enough = (given > to_give).nonzero()[0]
        numbers = numbers.take(enough)
        given = given.take(enough)
        got = self._gets.totals(numbers)
        enough = (got > to_get).nonzero()[0]
        numbers = numbers.take(enough)
        bounds = got.take(enough) * UPWARD
        partners = self._members.take(numbers)
        if len(partners) > len(without) + _FEW or len(set(partners.tolist()) - without) > _FEW:
            bounds = self._tightened(numbers, given.take(enough))
        kept = (bounds > floor).nonzero()[0]
        return partners.take(kept), bounds.take(kept).astype(np.int64)

    def widened(self, floor: int) -> "Shortlist":
        """With as little more read as it takes to bring `most_unseen` down to `floor`."""
        gets, gives = self._answers
        to_get = gets.essential(floor)
        to_give = gives.essential(floor / self._stretch)
        if _length(to_get) <= _length(to_give):
            return Shortlist(gets.reading(to_get), gives, self._rules, self._scratch)
        return Shortlist(gets, gives.reading(to_give), self._rules, self._scratch)

    def _tightened(self, numbers: Longs, given: Floats) -> Floats:
        """A bound on each gain. As in the search, a copy is of no use if the other side could not balance it."""
        gets = self._gets.matches(numbers)
        gives = self._gives.matches(numbers)
        got = gets.totals_within(given * self._stretch)
        limits = gives.totals_within(got * self._stretch) * self._stretch
        return np.minimum(gets.totals_within(limits) * UPWARD, limits)


def _length(entries: list[Popular]) -> int:
    return sum(entry.row.shape[1] for entry in entries)
