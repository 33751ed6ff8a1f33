"""Everyone's standards and the state of their copies, indexed so that bounds can leave out what would be turned down.

Bounds that ignored standards would hold too, but in a club with two languages they would rule out almost nobody.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from exchange.matching.editions import Supply
from exchange.matching.holdings import NO_ROW, Holdings, Ints, quantities_in
from exchange.matching.matches import Longs, Rows
from exchange.matching.standards import ANYTHING, Copies, Standard, up_to_standard, with_the_rest

T = TypeVar("T", bound=Hashable)

_EVERY_COPY = 2**30


class _Filed(Generic[T]):
    """Something for each of some (member, id). `numbers` holds its place in `distinct`, where 0 is the usual thing."""

    def __init__(self, usual: T) -> None:
        self.distinct = [usual]
        self._places = {usual: 0}
        self.load([])

    def number(self, thing: T) -> int:
        if thing not in self._places:
            self._places[thing] = len(self.distinct)
            self.distinct.append(thing)
        return self._places[thing]

    def load(self, rows: Iterable[tuple[int, int, T]]) -> None:
        numbered = [(member, id_, number) for member, id_, thing in rows if (number := self.number(thing))]
        self.numbers = Holdings(*np.array(numbered, dtype=np.int32).reshape(-1, 3).T)

    def replace(self, member: int, things: Mapping[int, T]) -> None:
        self.numbers.replace(member, {id_: number for id_, thing in things.items() if (number := self.number(thing))})

    def some(self, member: int, ids: list[int]) -> dict[int, T]:
        """The member's, for those of these ids that have anything unusual."""
        numbers = quantities_in(self.numbers.by_member[member], np.array(ids, dtype=np.int32)).tolist()
        return {id_: self.distinct[number] for id_, number in zip(ids, numbers, strict=True) if number}

    def of_member(self, member: int, ids: Ints, rows: Rows) -> Ints:
        """For each element of the rows, the number of what the member has for its row's id."""
        return quantities_in(self.numbers.by_member[member], ids).repeat(rows.lengths)

    def of_partners(self, ids: Ints, rows: Rows) -> Ints:
        """For each element of the rows, the number of what that partner has for its row's id."""
        read = zip(ids.tolist(), rows.lengths.tolist(), strict=True)
        filed = Rows.of([self.numbers.by_item[id_] if length else NO_ROW for id_, length in read])
        places = np.arange(len(ids))
        return quantities_in(np.stack([filed.keys(places), filed.quantities]), rows.keys(places))


class _Verdicts(NamedTuple):
    """What each distinct standard makes of each distinct set of copies. A taste is a worst grade and languages."""

    tastes: Longs  # by standard
    least: Longs
    most: Longs
    turned_down: Ints  # by taste, then by set of copies


class WishStandards(_Filed[Standard]):
    """The standards of one kind of wish, by member and by item or title."""

    def __init__(self, copies: _Filed[tuple[Copies, ...]]) -> None:
        super().__init__(ANYTHING)
        self._copies = copies
        self._verdicts_cover = (0, 0)

    @property
    def in_use(self) -> bool:
        return len(self.distinct) > 1

    def has(self, member: int) -> bool:
        return self.in_use and bool(self.numbers.by_member[member].size)

    def turned_down_by(self, member: int, wishes: Ints, items: Ints, values: Longs, spares: Rows) -> Ints:
        """For each of others' `spares`, how many copies the member would turn down. The arrays are by row."""
        standards = self.of_member(member, wishes, spares)
        return self._turned_down(standards, self._copies.of_partners(items, spares), values.repeat(spares.lengths))

    def turned_down_of(self, member: int, wished: Ints, items: Ints, values: Longs, wishes: Rows) -> Ints:
        """For each of others' `wishes`, how many of the member's copies it would turn down."""
        copies = self._copies.of_member(member, items, wishes)
        return self._turned_down(self.of_partners(wished, wishes), copies, values.repeat(wishes.lengths))

    def _turned_down(self, standards: Ints, copies: Ints, values: Longs) -> Ints:
        """An item that is too cheap or too dear counts as more copies than anyone has."""
        sizes = len(self.distinct), len(self._copies.distinct)
        if self._verdicts_cover != sizes:
            self._verdicts = _judge(self.distinct, self._copies.distinct)
            self._verdicts_cover = sizes
        verdicts = self._verdicts
        turned_down: Ints = verdicts.turned_down[verdicts.tastes.take(standards), copies]
        turned_down[(values < verdicts.least.take(standards)) | (values > verdicts.most.take(standards))] = _EVERY_COPY
        return turned_down


class StandardsIndex:
    def __init__(self) -> None:
        self.copies: _Filed[tuple[Copies, ...]] = _Filed(())
        """Of each spare item, the copies whose grade or language is known."""

        self.by_item = WishStandards(self.copies)
        self.by_title = WishStandards(self.copies)

    def load_copies(self, members: Ints, items: Ints, grades: Ints, languages: Ints, quantities: Ints) -> None:
        """Take all the spares whose grade or language is known. There may be millions, and few share an item."""
        _, groups, sizes = np.unique(members.astype(np.int64) << 32 | items, return_inverse=True, return_counts=True)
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
        self.copies.numbers = Holdings(*np.hstack([rows, np.array(more, dtype=np.int32).reshape(-1, 3).T]))

    def is_choosy(self, member: int) -> bool:
        return self.by_item.has(member) or self.by_title.has(member)

    def narrowed(self, supply: Supply, giver: int, spares: Ints, receiver: int) -> Supply:
        """What the receiver would take of the supply. `spares` is the giver's row."""
        wished = [item for item, _value, _quantity in supply.exact]
        known = self.copies.some(giver, wished + [spare.item for spare in supply.editions])
        totals = quantities_in(spares, np.fromiter(known, dtype=np.int32)).tolist()
        copies = {item: with_the_rest(known[item], total) for item, total in zip(known, totals, strict=True)}
        by_title = self.by_title.some(receiver, [spare.title for spare in supply.editions])
        return up_to_standard(supply, copies, self.by_item.some(receiver, wished), by_title)


def _judge(standards: Sequence[Standard], sets: Sequence[tuple[Copies, ...]]) -> _Verdicts:
    """`Standard.accepts`, for all of them at once."""
    worst, wanted, least, most = np.array(standards, dtype=np.int64).T
    distinct, tastes = np.unique(np.stack([worst, wanted], axis=1), axis=0, return_inverse=True)
    flat = [(number, *copies) for number, each in enumerate(sets) for copies in each]
    numbers, grades, languages, quantities = np.array(flat, dtype=np.int64).reshape(-1, 4).T
    turned_down = np.zeros((len(distinct), len(sets)), dtype=np.int32)
    for row, (worst_grade, bits) in zip(turned_down, distinct.tolist(), strict=True):
        too_worn = (worst_grade > 0) & (grades > worst_grade)
        foreign = (bits > 0) & (languages > 0) & (languages & bits == 0)
        row[:] = np.bincount(numbers, quantities * (too_worn | foreign), minlength=len(sets))
    return _Verdicts(tastes.ravel(), least, np.where(most > 0, most, np.iinfo(np.int64).max), turned_down)
