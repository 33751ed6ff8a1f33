"""Everyone's lists with the items' values, and the look-ups that match wishes with spares."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from exchange.matching.deals import Lot
from exchange.matching.editions import Spare, Supply, TitleIndex
from exchange.matching.list_index import COLUMN_LIMIT, NO_ROW, Column, Ints, ListIndex, quantities_in
from exchange.matching.matches import JoinedRows, Longs, Matches
from exchange.matching.shortlist import PartialMatches, PopularEntry
from exchange.matching.standards_index import StandardsIndex
from exchange.matching.wear_index import WearIndex

# An item is popular when more than one member in this many lists it, and more than this many in all.
POPULAR_SHARE = 32
POPULAR_LEAST = 1_000
_ALWAYS_POPULAR = 16_000  # members, however small a share of the market they are


class _CopiesLeft(NamedTuple):
    """Bounds on the copies of a spare that remain for a wish for any edition, once an exact wish has been met.

    They differ because the exact wish has its own standard, and so may take some of the same copies or none.
    """

    at_least: Ints
    at_most: Ints


class MarketLists:
    """The free copies on every list. An unpriced item has the value 0."""

    def __init__(self, wishes: ListIndex, spares: ListIndex) -> None:
        self.wishes = wishes
        self.spares = spares
        self.titles = TitleIndex()
        self.standards = StandardsIndex()
        self.values: Longs = np.zeros(0, dtype=np.int64)
        self.wear = WearIndex()

    def supply(self, giver: int, receiver: int) -> Supply:
        """The giver's spares that the receiver wishes for and would accept."""
        spares = self.spares.by_member[giver]
        supply = self._supply_to(receiver, spares)
        if self.standards.has_standards(receiver):
            supply = self.standards.acceptable(supply, giver, spares, receiver)
        if self.wear.matters and (worn := self.wear.worn_among(giver, supply.items)):
            supply = self.standards.appraised(supply, worn, giver, spares, receiver, self.wear.appraiser)
        return supply

    def offered_to(
        self, member: int, *, item_refusers: Collection[int], market_size: int | None = None
    ) -> PartialMatches:
        """Match the member's wishes with everyone's spares.

        `item_refusers` are the partners with whom some item is refused. Any of their editions is counted, since the
        cheaper ones may be refused. Given the `market_size`, popular items are left unread.
        """
        wishes = self.wishes.by_member[member]
        rows, values, unread = self._read(wishes, self.spares, market_size, giver=None)
        if self.standards.by_item.has(member):
            rejected = self.standards.by_item.rejected_by_member(member, wishes[0], wishes[0], values, rows)
            rows = rows._replace(quantities=(rows.quantities - rejected).clip(min=0))
        exact = Matches.of(rows, values, wishes[1], self.wear.of_partners(wishes[0], rows))
        titles, wanted = self.titles.wishes.by_member[member]
        if not len(titles):
            return PartialMatches(exact, unread)
        editions = JoinedRows.of([self.titles.editions(title) for title in titles.tolist()])
        items, wanted = self._cheapest_first(np.stack([editions.ids, wanted.repeat(editions.lengths)]))
        rows = JoinedRows.of([self.spares.by_item[item] for item in items.tolist()])
        met = quantities_in(wishes, items).repeat(rows.lengths)
        at_least = at_most = rows.quantities - met
        if self.standards.has_standards(member):
            titles = self.titles.of(items)
            values = self.values.take(items)
            at_most = rows.quantities - self.standards.by_title.rejected_by_member(member, titles, items, values, rows)
            at_least = at_most - met
        left = _CopiesLeft(at_least, at_most)
        shares = self.wear.of_partners(items, rows)
        any_edition = self._edition_matches(items, rows, left, wanted.repeat(rows.lengths), item_refusers, shares)
        return PartialMatches(exact.plus(any_edition), unread)

    def wanted_from(
        self, member: int, *, item_refusers: Collection[int], market_size: int | None = None
    ) -> PartialMatches:
        """Match the member's spares with everyone's wishes. The arguments are as for `offered_to`."""
        spares = self.spares.by_member[member]
        rows, values, unread = self._read(spares, self.wishes, market_size, giver=member)
        exact = Matches.of(rows, values, spares[1], self.wear.of_member(member, spares[0], rows))
        if self.standards.by_item.in_use:
            rejected = self.standards.by_item.rejected_by_partners(member, spares[0], spares[0], values, rows)
            acceptable = (spares[1].repeat(rows.lengths) - rejected).clip(min=0)
            exact = exact._replace(copies=np.minimum(exact.copies, acceptable))
        if not self.titles.any_wished:
            return PartialMatches(exact, unread)
        items, quantities = self._cheapest_first(spares)
        titles = self.titles.of(items)
        rows = JoinedRows.of([self.titles.wishes.by_item[title] for title in titles.tolist()])
        # The exact wishes of those same partners are met first.
        exact_wishes = JoinedRows.of([self.wishes.by_item[item] for item in items[rows.lengths > 0].tolist()])
        positions = np.arange(len(items))
        exact_row = np.stack([exact_wishes.keys(positions[rows.lengths > 0]), exact_wishes.quantities])
        met = quantities_in(exact_row, rows.keys(positions))
        copies = quantities.repeat(rows.lengths)
        at_least = at_most = copies - met
        if self.standards.by_item.in_use or self.standards.by_title.in_use:
            values = self.values.take(items)
            at_most = copies - self.standards.by_title.rejected_by_partners(member, titles, items, values, rows)
            at_least = at_most - met
        left = _CopiesLeft(at_least, at_most)
        shares = self.wear.of_member(member, items, rows)
        any_edition = self._edition_matches(items, rows, left, rows.quantities, item_refusers, shares)
        return PartialMatches(exact.plus(any_edition), unread)

    def _supply_to(self, receiver: int, spares: Ints) -> Supply:
        exact = self._common_lots(spares, self.wishes.by_member[receiver])
        if not self.titles.any_wished or not (wanted := self.titles.wishes.by_member[receiver]).size:
            return Supply(exact)
        of_wanted_titles = quantities_in(wanted, self.titles.of(spares[0])) > 0
        items, quantities = self._priced(spares.compress(of_wanted_titles, axis=1))
        columns = items, self.values[items], quantities, self.titles.of(items)
        editions = list(map(Spare._make, zip(*(column.tolist() for column in columns), strict=True)))
        return Supply(exact, editions, dict(zip(*wanted.tolist(), strict=True)))

    def _read(
        self, entries: Ints, others: ListIndex, market_size: int | None, *, giver: int | None
    ) -> tuple[JoinedRows, Longs, list[PopularEntry]]:
        """Read the row of `others` for each of a member's entries. If those are spares, name their `giver`.

        Returns the rows, each entry's value, and the popular entries. Rows of unpriced and popular items are empty.
        """
        longest_read = min(max((market_size or 0) // POPULAR_SHARE, POPULAR_LEAST), _ALWAYS_POPULAR)
        values = self.values.take(entries[0])
        rows = []
        unread = []
        for item, quantity, value in zip(*entries.tolist(), values.tolist(), strict=True):
            row = others.by_item[item] if value else NO_ROW
            if market_size and row.shape[1] > longest_read and quantity <= COLUMN_LIMIT:
                shares = self.wear.of_popular(item, market_size, giver=giver)
                unread.append(PopularEntry(item, value, quantity, row, others.column(item, market_size), shares))
                row = NO_ROW
            rows.append(row)
        return JoinedRows.of(rows), values, unread

    def _edition_matches(
        self,
        items: Ints,
        rows: JoinedRows,
        left: _CopiesLeft,
        wanted: Ints,
        item_refusers: Collection[int],
        least_shares: Column | None,
    ) -> Matches:
        """Match wishes for any edition with the copies that they take. `rows` follows `items`, cheapest first."""
        wishes = rows.keys(self.titles.of(items))
        order = wishes.argsort(kind="stable")
        wishes = wishes.take(order)
        partners = rows.ids.take(order)
        at_least = left.at_least.take(order).clip(min=0)
        cheaper = at_least.cumsum() - at_least
        cheaper -= np.maximum.accumulate(cheaper * (np.diff(wishes, prepend=-1) != 0))  # start again at each wish
        if item_refusers:
            cheaper[np.isin(partners, list(item_refusers))] = 0
        copies = np.minimum(wanted.take(order) - cheaper, left.at_most.take(order))
        values = self.values.take(items).astype(np.float64).repeat(rows.lengths).take(order)
        shares = None if least_shares is None else least_shares.take(order)
        return Matches(partners, values, copies.astype(np.int32), shares).where(copies > 0)

    def _cheapest_first(self, entries: Ints) -> Ints:
        """The priced entries, title by title, in the order in which `Supply.lots` takes them."""
        entries = self._priced(entries)
        return entries.take(np.lexsort([entries[0], self.values.take(entries[0]), self.titles.of(entries[0])]), axis=1)

    def _priced(self, entries: Ints) -> Ints:
        return entries.compress(self.values.take(entries[0]) > 0, axis=1)

    def _common_lots(self, one: Ints, other: Ints) -> list[Lot]:
        """The priced items that are in both rows, each with the smaller of its two quantities."""
        short, long = (one, other) if one.shape[1] <= other.shape[1] else (other, one)
        items = short[0]
        others = long[0]
        positions = others.searchsorted(items)
        lots = []
        for shared in (others.take(positions, mode="clip") == items).nonzero()[0].tolist():
            item = items.item(shared)
            if value := self.values.item(item):
                lots.append((item, value, min(short.item(1, shared), long.item(1, positions.item(shared)))))
        return lots
