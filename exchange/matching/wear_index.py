"""An index of worn spares, for the search's bounds. A copy is too dear for a swap only if its wear leaves it so."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from exchange.matching.list_index import NO_ROW, Column, Ints, ListIndex, quantities_in
from exchange.matching.matches import JoinedRows, Longs
from exchange.matching.worth import BEST_GRADE, FULL_SHARE, Appraiser, share_of

LeastShares = Callable[[Longs], Column]
"""Says, for each of some partners, the least share of one item's value that a copy passing between them could have."""


class WearIndex:
    """The worst grade of each member's copies of each item, where that is worn.

    The look-ups give the least share that a copy could have, in per cent. They give None if every copy counts in full.
    """

    def __init__(self) -> None:
        self.appraiser = Appraiser()
        self.load(*np.zeros((3, 0), dtype=np.int32))

    @property
    def matters(self) -> bool:
        return self.any_worn and self.appraiser.shares[-1] < FULL_SHARE

    def load(self, members: Ints, items: Ints, grades: Ints) -> None:
        """Replace everything from arrays with an element for each spare entry."""
        worst_first = np.flatnonzero(grades > BEST_GRADE)
        worst_first = worst_first[np.argsort(-grades[worst_first])]
        keys = members[worst_first].astype(np.int64) << 32 | items[worst_first]
        worst = worst_first[np.unique(keys, return_index=True)[1]]
        self._grades = ListIndex(members[worst], items[worst], grades[worst])
        self.any_worn = bool(len(worst))  # since the market was loaded

    def replace(self, member: int, worst_grades: dict[int, int]) -> None:
        """Replace one member's worst grades with these, by item."""
        self._grades.replace(member, worst_grades)
        self.any_worn |= bool(worst_grades)

    def worn_among(self, member: int, items: list[int]) -> list[int]:
        """Those of the items of which the member has a worn copy."""
        row = self._grades.by_member[member]
        if not (row.size and items):
            return []
        ids = np.array(items, dtype=np.int32)
        worn: list[int] = ids[quantities_in(row, ids) > 0].tolist()
        return worn

    def of_partners(self, items: Ints, spares: JoinedRows) -> Column | None:
        """The least share of each partner's entry in `spares`, which has a row for each of `items`."""
        if not self.matters:
            return None
        read = zip(items.tolist(), spares.lengths.tolist(), strict=True)
        worn = JoinedRows.of([self._grades.by_item[item] if length else NO_ROW for item, length in read])
        positions = np.arange(len(items))
        grades = np.zeros(len(spares.ids), dtype=np.uint8)
        grades[spares.keys(positions).searchsorted(worn.keys(positions))] = worn.quantities
        return self._shares().take(grades)

    def of_member(self, member: int, items: Ints, wishes: JoinedRows) -> Column | None:
        """The least share of the member's copies, for each partner in `wishes`, which has a row for each of `items`."""
        if not self.matters:
            return None
        return self._shares().take(quantities_in(self._grades.by_member[member], items)).repeat(wishes.lengths)

    def of_popular(self, item: int, market_size: int, *, giver: int | None) -> LeastShares | None:
        """A look-up for the partners' copies of a popular item or, given a `giver`, for that member's own."""
        if not self.matters:
            return None
        shares = self._shares()
        if giver is None:
            column = self._grades.column(item, market_size)
            return lambda partners: shares.take(column.take(partners, mode="clip"))
        own = shares.take(quantities_in(self._grades.by_member[giver], np.array([item])))
        return lambda partners: own.repeat(len(partners))

    def _shares(self) -> Column:
        return _by_grade(tuple(self.appraiser.shares))


@lru_cache(maxsize=8)
def _by_grade(shares: tuple[int, ...]) -> Column:
    """The share of each grade, from none to one past the worst, which is that of words that are not understood."""
    return np.array([share_of(grade, shares) for grade in range(len(shares) + 2)], dtype=np.uint8)
