"""Everyone's lists with the items' values, and what on them answers what."""

from collections.abc import Collection

import numpy as np

from exchange.matching.deals import Lot
from exchange.matching.editions import Spare, Supply, Titles
from exchange.matching.holdings import COLUMN_LIMIT, NO_ROW, Holdings, Ints
from exchange.matching.matches import Longs, Matches, Rows
from exchange.matching.shortlist import Answers, Popular

# An item is popular when more than one member in this many lists it, and more than this many in all.
POPULAR_SHARE = 32
POPULAR_LEAST = 1_000
_ALWAYS_POPULAR = 16_000  # members, however small a share of the market they are


class Stock:
    """The free copies on every list. An unpriced item has the value 0."""

    def __init__(self, wishes: Holdings, spares: Holdings) -> None:
        self.wishes = wishes
        self.spares = spares
        self.titles = Titles()
        self.values: Longs = np.zeros(0, dtype=np.int64)

    def supply(self, giver: int, receiver: int) -> Supply:
        spares = self.spares.by_member[giver]
        exact = self._lots(spares, self.wishes.by_member[receiver])
        if not self.titles.any_wished or not (wanted := self.titles.wishes.by_member[receiver]).size:
            return Supply(exact)
        of_wanted_titles = _quantities_in(wanted, self.titles.of(spares[0])) > 0
        items, quantities = self._priced(spares.compress(of_wanted_titles, axis=1))
        columns = items, self.values[items], quantities, self.titles.of(items)
        editions = list(map(Spare._make, zip(*(column.tolist() for column in columns), strict=True)))
        return Supply(exact, editions, dict(zip(*wanted.tolist(), strict=True)))

    def offered_to(self, member: int, *, fussy: Collection[int], among: int | None = None) -> Answers:
        """Others' spares that the member wishes for.

        With a `fussy` partner some items are refused, so any edition may turn out to be the cheapest. Given the number
        of members that they are `among`, the rows of popular items are left unread.
        """
        exact = self._answers(self.wishes.by_member[member], self.spares, among)
        titles, wanted = self.titles.wishes.by_member[member]
        if not len(titles):
            return exact
        editions = Rows.of([self.titles.editions(title) for title in titles.tolist()])
        items, wanted = self._cheapest_first(np.stack([editions.ids, wanted.repeat(editions.lengths)]))
        rows = Rows.of([self.spares.by_item[item] for item in items.tolist()])
        left = rows.quantities - _quantities_in(self.wishes.by_member[member], items).repeat(rows.lengths)
        return Answers(
            exact.read.plus(self._taken(items, rows, left, wanted.repeat(rows.lengths), fussy)), exact.unread
        )

    def wanted_from(self, member: int, *, fussy: Collection[int], among: int | None = None) -> Answers:
        """Others' wishes for the member's spares. See `offered_to`."""
        spares = self.spares.by_member[member]
        exact = self._answers(spares, self.wishes, among)
        if not self.titles.any_wished:
            return exact
        items, quantities = self._cheapest_first(spares)
        rows = Rows.of([self.titles.wishes.by_item[title] for title in self.titles.of(items).tolist()])
        # The exact wishes of those same partners are met first.
        firsts = Rows.of([self.wishes.by_item[item] for item in items[rows.lengths > 0].tolist()])
        places = np.arange(len(items))
        met = _quantities_in(np.stack([firsts.keys(places[rows.lengths > 0]), firsts.quantities]), rows.keys(places))
        left = quantities.repeat(rows.lengths) - met
        return Answers(exact.read.plus(self._taken(items, rows, left, rows.quantities, fussy)), exact.unread)

    def _answers(self, entries: Ints, others: Holdings, among: int | None) -> Answers:
        """Leaves the rows of unpriced and popular items empty."""
        longest = np.inf if among is None else min(max(among // POPULAR_SHARE, POPULAR_LEAST), _ALWAYS_POPULAR)
        values = self.values.take(entries[0])
        rows = []
        unread = []
        for item, quantity, value in zip(*entries.tolist(), values.tolist(), strict=True):
            row = others.by_item[item] if value else NO_ROW
            if among and row.shape[1] > longest and quantity <= COLUMN_LIMIT:
                unread.append(Popular(item, value, quantity, row, others.column(item, among)))
                row = NO_ROW
            rows.append(row)
        return Answers(Matches.of(Rows.of(rows), values, entries[1]), unread)

    def _taken(self, items: Ints, rows: Rows, left: Ints, wanted: Ints, fussy: Collection[int]) -> Matches:
        """The copies that wishes for any edition take. `rows` has a row for each of the items, cheapest first."""
        wishes = rows.keys(self.titles.of(items))
        order = wishes.argsort(kind="stable")
        wishes = wishes.take(order)
        partners = rows.ids.take(order)
        left = left.take(order).clip(min=0)
        cheaper = left.cumsum() - left
        cheaper -= np.maximum.accumulate(cheaper * (np.diff(wishes, prepend=-1) != 0))  # start again at each wish
        if fussy:
            cheaper[np.isin(partners, list(fussy))] = 0
        copies = np.minimum(wanted.take(order) - cheaper, left)
        values = self.values.take(items).astype(np.float64).repeat(rows.lengths).take(order)
        return Matches(partners, values, copies.astype(np.int32)).where(copies > 0)

    def _cheapest_first(self, entries: Ints) -> Ints:
        """The priced entries, title by title, in the order in which `Supply.lots` takes them."""
        entries = self._priced(entries)
        return entries.take(np.lexsort([entries[0], self.values.take(entries[0]), self.titles.of(entries[0])]), axis=1)

    def _priced(self, entries: Ints) -> Ints:
        return entries.compress(self.values.take(entries[0]) > 0, axis=1)

    def _lots(self, one: Ints, other: Ints) -> list[Lot]:
        short, long = (one, other) if one.shape[1] <= other.shape[1] else (other, one)
        items = short[0]
        others = long[0]
        places = others.searchsorted(items)
        lots = []
        for shared in (others.take(places, mode="clip") == items).nonzero()[0].tolist():
            item = items.item(shared)
            if value := self.values.item(item):
                lots.append((item, value, min(short.item(1, shared), long.item(1, places.item(shared)))))
        return lots


def _quantities_in(row: Ints | Longs, ids: Ints | Longs) -> Ints:
    """The quantity of each id in a sorted row, or 0."""
    if not row.size:
        return np.zeros(len(ids), dtype=np.int32)
    nearest, quantities = row.take(row[0].searchsorted(ids), axis=1, mode="clip")
    found: Ints = quantities * (nearest == ids)
    return found
