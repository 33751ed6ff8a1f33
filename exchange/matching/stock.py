"""Everyone's lists with the items' values, and what on them answers what."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from exchange.matching.deals import Lot
from exchange.matching.editions import Spare, Supply, Titles
from exchange.matching.holdings import COLUMN_LIMIT, NO_ROW, Holdings, Ints, quantities_in
from exchange.matching.matches import Longs, Matches, Rows
from exchange.matching.shortlist import Answers, Popular
from exchange.matching.standards_index import StandardsIndex

# An item is popular when more than one member in this many lists it, and more than this many in all.
POPULAR_SHARE = 32
POPULAR_LEAST = 1_000
_ALWAYS_POPULAR = 16_000  # members, however small a share of the market they are


class _Left(NamedTuple):
    """The copies that are left for a wish for any edition. An exact wish with other standards may take some or not."""

    surely: Ints
    at_most: Ints


class Stock:
    """The free copies on every list. An unpriced item has the value 0."""

    def __init__(self, wishes: Holdings, spares: Holdings) -> None:
        self.wishes = wishes
        self.spares = spares
        self.titles = Titles()
        self.standards = StandardsIndex()
        self.values: Longs = np.zeros(0, dtype=np.int64)

    def supply(self, giver: int, receiver: int) -> Supply:
        spares = self.spares.by_member[giver]
        supply = self._supply_to(receiver, spares)
        if self.standards.is_choosy(receiver):
            return self.standards.narrowed(supply, giver, spares, receiver)
        return supply

    def offered_to(self, member: int, *, fussy: Collection[int], among: int | None = None) -> Answers:
        """Others' spares that the member wishes for.

        With a `fussy` partner some items are refused, so any edition may turn out to be the cheapest. Given the number
        of members that they are `among`, the rows of popular items are left unread.
        """
        wishes = self.wishes.by_member[member]
        rows, values, unread = self._read(wishes, self.spares, among)
        if self.standards.by_item.has(member):
            turned_down = self.standards.by_item.turned_down_by(member, wishes[0], wishes[0], values, rows)
            rows = rows._replace(quantities=(rows.quantities - turned_down).clip(min=0))
        exact = Matches.of(rows, values, wishes[1])
        titles, wanted = self.titles.wishes.by_member[member]
        if not len(titles):
            return Answers(exact, unread)
        editions = Rows.of([self.titles.editions(title) for title in titles.tolist()])
        items, wanted = self._cheapest_first(np.stack([editions.ids, wanted.repeat(editions.lengths)]))
        rows = Rows.of([self.spares.by_item[item] for item in items.tolist()])
        met = quantities_in(wishes, items).repeat(rows.lengths)
        surely = at_most = rows.quantities - met
        if self.standards.is_choosy(member):
            titles = self.titles.of(items)
            values = self.values.take(items)
            at_most = rows.quantities - self.standards.by_title.turned_down_by(member, titles, items, values, rows)
            surely = at_most - met
        left = _Left(surely, at_most)
        return Answers(exact.plus(self._taken(items, rows, left, wanted.repeat(rows.lengths), fussy)), unread)

    def wanted_from(self, member: int, *, fussy: Collection[int], among: int | None = None) -> Answers:
        """Others' wishes for the member's spares. See `offered_to`."""
        spares = self.spares.by_member[member]
        rows, values, unread = self._read(spares, self.wishes, among)
        exact = Matches.of(rows, values, spares[1])
        if self.standards.by_item.in_use:
            turned_down = self.standards.by_item.turned_down_of(member, spares[0], spares[0], values, rows)
            acceptable = (spares[1].repeat(rows.lengths) - turned_down).clip(min=0)
            exact = exact._replace(copies=np.minimum(exact.copies, acceptable))
        if not self.titles.any_wished:
            return Answers(exact, unread)
        items, quantities = self._cheapest_first(spares)
        titles = self.titles.of(items)
        rows = Rows.of([self.titles.wishes.by_item[title] for title in titles.tolist()])
        # The exact wishes of those same partners are met first.
        firsts = Rows.of([self.wishes.by_item[item] for item in items[rows.lengths > 0].tolist()])
        places = np.arange(len(items))
        met = quantities_in(np.stack([firsts.keys(places[rows.lengths > 0]), firsts.quantities]), rows.keys(places))
        copies = quantities.repeat(rows.lengths)
        surely = at_most = copies - met
        if self.standards.by_item.in_use or self.standards.by_title.in_use:
            values = self.values.take(items)
            at_most = copies - self.standards.by_title.turned_down_of(member, titles, items, values, rows)
            surely = at_most - met
        return Answers(exact.plus(self._taken(items, rows, _Left(surely, at_most), rows.quantities, fussy)), unread)

    def _supply_to(self, receiver: int, spares: Ints) -> Supply:
        exact = self._lots(spares, self.wishes.by_member[receiver])
        if not self.titles.any_wished or not (wanted := self.titles.wishes.by_member[receiver]).size:
            return Supply(exact)
        of_wanted_titles = quantities_in(wanted, self.titles.of(spares[0])) > 0
        items, quantities = self._priced(spares.compress(of_wanted_titles, axis=1))
        columns = items, self.values[items], quantities, self.titles.of(items)
        editions = list(map(Spare._make, zip(*(column.tolist() for column in columns), strict=True)))
        return Supply(exact, editions, dict(zip(*wanted.tolist(), strict=True)))

    def _read(self, entries: Ints, others: Holdings, among: int | None) -> tuple[Rows, Longs, list[Popular]]:
        """For each entry, the row that answers it and its value. The rows of unpriced and popular items are empty."""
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
        return Rows.of(rows), values, unread

    def _taken(self, items: Ints, rows: Rows, left: _Left, wanted: Ints, fussy: Collection[int]) -> Matches:
        """The copies that wishes for any edition take. `rows` has a row for each of the items, cheapest first."""
        wishes = rows.keys(self.titles.of(items))
        order = wishes.argsort(kind="stable")
        wishes = wishes.take(order)
        partners = rows.ids.take(order)
        surely = left.surely.take(order).clip(min=0)
        cheaper = surely.cumsum() - surely
        cheaper -= np.maximum.accumulate(cheaper * (np.diff(wishes, prepend=-1) != 0))  # start again at each wish
        if fussy:
            cheaper[np.isin(partners, list(fussy))] = 0
        copies = np.minimum(wanted.take(order) - cheaper, left.at_most.take(order))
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
