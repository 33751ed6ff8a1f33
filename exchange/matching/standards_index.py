"""An index of everyone's standards and of their copies' grades and languages, for the search's bounds.

Bounds that ignored standards would hold too, but in a club with two languages they would rule out almost nobody.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from exchange.matching.editions import Supply
from exchange.matching.list_index import NO_ROW, Ints, ListIndex, quantities_in
from exchange.matching.matches import JoinedRows, Longs
from exchange.matching.standards import (
    ANYTHING,
    Copies,
    Standard,
    meeting_standards,
    with_unknown_copies,
    with_wear,
)
from exchange.matching.worth import Appraiser

T = TypeVar("T", bound=Hashable)

_EVERY_COPY = 2**30


class _SparseTable(Generic[T]):
    """A table from (member, item or title) to a record, where most pairs have the default and few records differ.

    Each different record is kept once, in the list `distinct`, which starts with the default. A record's position there
    is its number, and `numbers` holds those in place of a list's quantities.
    """

    def __init__(self, default: T) -> None:
        self.distinct = [default]
        self._number_of = {default: 0}
        self.load([])

    def number(self, record: T) -> int:
        """The record's position in `distinct`, to which a new record is added."""
        if record not in self._number_of:
            self._number_of[record] = len(self.distinct)
            self.distinct.append(record)
        return self._number_of[record]

    def load(self, rows: Iterable[tuple[int, int, T]]) -> None:
        """Replace the whole table with these (member, id, record)."""
        numbered = [(member, id_, number) for member, id_, record in rows if (number := self.number(record))]
        self.numbers = ListIndex(*np.array(numbered, dtype=np.int32).reshape(-1, 3).T)

    def replace(self, member: int, records: Mapping[int, T]) -> None:
        """Replace one member's records with these, by id."""
        numbered = {id_: number for id_, record in records.items() if (number := self.number(record))}
        self.numbers.replace(member, numbered)

    def get(self, member: int, ids: list[int]) -> dict[int, T]:
        """The member's records for these ids, leaving out those that are the default."""
        numbers = quantities_in(self.numbers.by_member[member], np.array(ids, dtype=np.int32)).tolist()
        return {id_: self.distinct[number] for id_, number in zip(ids, numbers, strict=True) if number}

    def numbers_of_member(self, member: int, ids: Ints, rows: JoinedRows) -> Ints:
        """The number of the member's record for each of `ids`, repeated for each partner in that id's row."""
        return quantities_in(self.numbers.by_member[member], ids).repeat(rows.lengths)

    def numbers_of_partners(self, ids: Ints, rows: JoinedRows) -> Ints:
        """The number of each partner's record for an id. `rows` holds the partners for each of `ids`."""
        read = zip(ids.tolist(), rows.lengths.tolist(), strict=True)
        stored = JoinedRows.of([self.numbers.by_item[id_] if length else NO_ROW for id_, length in read])
        positions = np.arange(len(ids))
        return quantities_in(np.stack([stored.keys(positions), stored.quantities]), rows.keys(positions))


class _Rejections(NamedTuple):
    """How many copies each different standard rejects from each different set of copies.

    Standards with the same worst grade and languages put copies to the same test, so they share a test number.
    """

    test_numbers: Longs  # by standard
    least: Longs  # by standard
    most: Longs  # by standard
    rejected: Ints  # by test number, then by set of copies


class WishStandards(_SparseTable[Standard]):
    """The standards of one kind of wish, by member and by item or title."""

    def __init__(self, copies: _SparseTable[tuple[Copies, ...]]) -> None:
        super().__init__(ANYTHING)
        self._copies = copies
        self._rejections_cover = (0, 0)

    @property
    def in_use(self) -> bool:
        """Whether any wish of this kind has had a standard since the market was loaded."""
        return len(self.distinct) > 1

    def has(self, member: int) -> bool:
        """Whether any of the member's wishes of this kind has a standard."""
        return self.in_use and bool(self.numbers.by_member[member].size)

    def rejected_by_member(self, member: int, wished: Ints, items: Ints, values: Longs, spares: JoinedRows) -> Ints:
        """Count the copies that the member's wishes reject, for each partner's entry in `spares`.

        The arrays have an element for each row: the item or title wished for, the spare item, and its value.
        """
        standards = self.numbers_of_member(member, wished, spares)
        copies = self._copies.numbers_of_partners(items, spares)
        return self._count_rejected(standards, copies, values.repeat(spares.lengths))

    def rejected_by_partners(self, member: int, wished: Ints, items: Ints, values: Longs, wishes: JoinedRows) -> Ints:
        """Count the member's copies that are rejected by each partner's entry in `wishes`.

        The arrays have an element for each row: the item or title wished for, the spare item, and its value.
        """
        copies = self._copies.numbers_of_member(member, items, wishes)
        return self._count_rejected(self.numbers_of_partners(wished, wishes), copies, values.repeat(wishes.lengths))

    def _count_rejected(self, standards: Ints, copies: Ints, values: Longs) -> Ints:
        """Count the rejected copies, given the numbers of standards and of sets of copies, and the items' values.

        For an item that is too cheap or too dear, the count is more than anyone has.
        """
        sizes = len(self.distinct), len(self._copies.distinct)
        if self._rejections_cover != sizes:
            self._rejections = _tabulate_rejections(self.distinct, self._copies.distinct)
            self._rejections_cover = sizes
        rejections = self._rejections
        rejected: Ints = rejections.rejected[rejections.test_numbers.take(standards), copies]
        rejected[(values < rejections.least.take(standards)) | (values > rejections.most.take(standards))] = _EVERY_COPY
        return rejected


class StandardsIndex:
    """The standards of all wishes, and the grades and languages of all spares."""

    def __init__(self) -> None:
        self.copies: _SparseTable[tuple[Copies, ...]] = _SparseTable(())
        """By member and spare item, the copies whose grade or language is known."""

        self.by_item = WishStandards(self.copies)  # of exact wishes
        self.by_title = WishStandards(self.copies)  # of wishes for any edition, by title number

    def load_copies(self, members: Ints, items: Ints, grades: Ints, languages: Ints, quantities: Ints) -> None:
        """Replace `copies` from arrays of all the spares whose grade or language is known. There may be millions."""
        _, groups, sizes = np.unique(members.astype(np.int64) << 32 | items, return_inverse=True, return_counts=True)
        # Most members have one entry for an item. Those are numbered in NumPy, and only the others in Python.
        alone = sizes[groups] == 1
        columns = np.stack([grades, languages, quantities])
        kinds = (languages.astype(np.int64) << 32 | quantities << 8 | grades)[alone]
        _, examples, kind_of = np.unique(kinds, return_index=True, return_inverse=True)
        numbers = [self.copies.number((Copies(*row),)) for row in columns[:, alone][:, examples].T.tolist()]
        rows = np.stack([members[alone], items[alone], np.array(numbers, dtype=np.int32)[kind_of]])
        several = defaultdict(list)
        for member, item, *copies in np.vstack([members, items, columns])[:, ~alone].T.tolist():
            several[member, item].append(Copies(*copies))
        more = [(*key, self.copies.number(tuple(sorted(copies)))) for key, copies in several.items()]
        self.copies.numbers = ListIndex(*np.hstack([rows, np.array(more, dtype=np.int32).reshape(-1, 3).T]))

    def has_standards(self, member: int) -> bool:
        return self.by_item.has(member) or self.by_title.has(member)

    def acceptable(self, supply: Supply, giver: int, spares: Ints, receiver: int) -> Supply:
        """The part of the supply that meets the receiver's standards. `spares` is the giver's row of spares."""
        copies = _filled_up(self.copies.get(giver, supply.items), spares)
        return meeting_standards(supply, copies, *self._standards_for(supply, receiver))

    def appraised(
        self, supply: Supply, worn: list[int], giver: int, spares: Ints, receiver: int, appraiser: Appraiser
    ) -> Supply:
        """An acceptable supply, with what the copies of its `worn` items are worth."""
        standards = self._standards_for(supply, receiver) if self.has_standards(receiver) else ({}, {})
        return with_wear(supply, _filled_up(self.copies.get(giver, worn), spares), *standards, appraiser)

    def _standards_for(self, supply: Supply, receiver: int) -> tuple[dict[int, Standard], dict[int, Standard]]:
        """The standards of the receiver's wishes that the supply meets: the exact ones, and those for any edition."""
        by_item = self.by_item.get(receiver, [item for item, _value, _quantity in supply.exact])
        return by_item, self.by_title.get(receiver, [spare.title for spare in supply.editions])


def _filled_up(known: Mapping[int, Sequence[Copies]], spares: Ints) -> dict[int, list[Copies]]:
    """All of a member's copies of some items, given the `known` ones and the member's row of spares."""
    totals = quantities_in(spares, np.fromiter(known, dtype=np.int32)).tolist()
    return {item: with_unknown_copies(known[item], total) for item, total in zip(known, totals, strict=True)}


def _tabulate_rejections(standards: Sequence[Standard], copy_sets: Sequence[tuple[Copies, ...]]) -> _Rejections:
    """Apply the rule of `Standard.accepts` to every standard and every set of copies at once."""
    worst, wanted, least, most = np.array(standards, dtype=np.int64).T
    distinct, test_numbers = np.unique(np.stack([worst, wanted], axis=1), axis=0, return_inverse=True)
    flat = [(number, *copies) for number, each in enumerate(copy_sets) for copies in each]
    numbers, grades, languages, quantities = np.array(flat, dtype=np.int64).reshape(-1, 4).T
    rejected = np.zeros((len(distinct), len(copy_sets)), dtype=np.int32)
    for row, (worst_grade, bits) in zip(rejected, distinct.tolist(), strict=True):
        too_worn = (worst_grade > 0) & (grades > worst_grade)
        foreign = (bits > 0) & (languages > 0) & (languages & bits == 0)
        row[:] = np.bincount(numbers, quantities * (too_worn | foreign), minlength=len(copy_sets))
    return _Rejections(test_numbers.ravel(), least, np.where(most > 0, most, np.iinfo(np.int64).max), rejected)
