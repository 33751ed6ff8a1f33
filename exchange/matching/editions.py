"""Wishes for any edition of a title, and the copies that they take from a partner."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from exchange.matching.deals import Bundle, Lot, bundle_of, copies_by_item, is_part_of
from exchange.matching.list_index import Ints, ListIndex


class Spare(NamedTuple):
    """A giver's free copies of one edition of a title."""

    item: int
    value: int
    quantity: int
    title: int


class Supply(NamedTuple):
    """The spares of one member that another wishes for, before editions are chosen for wishes for any edition."""

    exact: list[Lot]
    """The spares that meet exact wishes, in item order and at their items' values."""

    editions: Sequence[Spare] = ()
    """The spares of the titles in `wanted`."""

    wanted: Mapping[int, int] = {}
    """How many copies of each title will do in any edition."""

    worn: Mapping[int, Sequence[Lot]] = {}
    """For each item that has worn copies, all those on offer at their worth, in the order in which they are taken."""

    @property
    def items(self) -> list[int]:
        return [item for item, _value, _quantity in self.exact] + [spare.item for spare in self.editions]

    def lots(self, *, without: Container[int] = (), preferred: Container[int] = ()) -> list[Lot]:
        """The copies that the receiver could get, sorted and at their worth, leaving out the items in `without`.

        Exact wishes are met first. A wish for any edition then takes `preferred` items, and then the cheapest.
        """
        exact = self.exact
        if without:
            exact = [(item, value, quantity) for item, value, quantity in exact if item not in without]
        if not self.editions:
            return self.at_worth(exact)
        values = {item: value for item, value, _ in exact}
        taken = Counter({item: quantity for item, _, quantity in exact})
        left = dict(self.wanted)
        for spare in sorted(self.editions, key=lambda spare: (spare.item not in preferred, spare.value, spare.item)):
            copies = min(left[spare.title], spare.quantity - taken[spare.item])
            if copies and spare.item not in without:
                values[spare.item] = spare.value
                taken[spare.item] += copies
                left[spare.title] -= copies
        return self.at_worth([(item, values[item], taken[item]) for item in sorted(taken)])

    def choosable(self) -> list[Lot]:
        """The copies that the receiver could get of each item, if their wishes took that edition before any other."""
        lots = {item: (item, value, quantity) for item, value, quantity in self.exact}
        for spare in self.editions:
            _, _, exact = lots.get(spare.item, (0, 0, 0))
            lots[spare.item] = spare.item, spare.value, min(spare.quantity, exact + self.wanted[spare.title])
        return self.at_worth(sorted(lots.values()))

    def holds(self, bundle: Bundle) -> bool:
        """Whether the bundle's copies are spare, wished for and worth as much. Its editions need not be cheapest."""
        titles = {spare.item: spare.title for spare in self.editions}
        for_any_edition: Counter[int] = Counter()
        for item, quantity in (copies_by_item(bundle) - copies_by_item(self.exact)).items():
            for_any_edition[titles.get(item, 0)] += quantity
        return for_any_edition <= Counter(self.wanted) and is_part_of(bundle, self.choosable())

    def at_worth(self, lots: list[Lot]) -> list[Lot]:
        """Replace each lot of an item that has worn copies by as many of its first copies, at their worth."""
        if not self.worn:
            return lots
        appraised: list[Lot] = []
        for lot in lots:
            item, _value, quantity = lot
            if item in self.worn:
                appraised += _first_copies(self.worn[item], quantity)
            else:
                appraised.append(lot)
        return appraised


def _first_copies(lots: Sequence[Lot], count: int) -> Bundle:
    first = []
    for item, worth, quantity in lots:
        if taken := min(quantity, count):
            first.append((item, worth, taken))
            count -= taken
    return bundle_of(first) if len(first) > 1 else tuple(first)


class TitleIndex:
    """Each item's title, and every member's wishes for any edition.

    Titles come in as keys of any size, and are numbered from 1 so that they can index arrays.
    """

    def __init__(self) -> None:
        self._numbers: dict[int, int] = {}
        self._by_item: Ints = np.zeros(1, dtype=np.int32)  # ends in a 0, which stands for every later item
        self._editions: ListIndex | None = None
        self.load_wishes([])

    def assign(self, keys: Mapping[int, int]) -> bool:
        """Record these items' title keys. Returns whether any item has moved from another title."""
        items = np.fromiter(keys, dtype=np.int32)
        numbers = np.fromiter(map(self.number, keys.values()), dtype=np.int32)
        before = self.of(items)
        if np.array_equal(before, numbers):
            return False
        self._by_item = np.pad(self._by_item, (0, max(items.max() + 2 - len(self._by_item), 0)))
        self._by_item[items] = numbers
        self._editions = None
        return bool(np.any((before != 0) & (before != numbers)))

    def load_wishes(self, rows: Iterable[tuple[int, int, int]]) -> None:
        """Replace everyone's wishes with these (member, title's key, quantity), one for each member and title."""
        numbered = [(member, self.number(key), quantity) for member, key, quantity in rows]
        self.wishes = ListIndex(*np.array(numbered, dtype=np.int32).reshape(-1, 3).T)
        self.any_wished = bool(numbered)

    def replace_wishes(self, member: int, quantities: Mapping[int, int]) -> None:
        """Replace one member's wishes with these quantities, by title key."""
        self.wishes.replace(member, {self.number(key): quantity for key, quantity in quantities.items()})
        self.any_wished |= bool(quantities)

    def of(self, items: Ints) -> Ints:
        """The title number of each of these items, or 0 for an unknown item."""
        return self._by_item.take(items, mode="clip")

    def editions(self, title: int) -> Ints:
        """The items of the title with this number, as a row of a `ListIndex`."""
        if self._editions is None:
            items = np.flatnonzero(self._by_item).astype(np.int32)
            self._editions = ListIndex(self._by_item[items], items, np.ones_like(items))
        return self._editions.by_member[title]

    def number(self, key: int) -> int:
        """The number for a title key. A new key gets the next one."""
        return self._numbers.setdefault(key, len(self._numbers) + 1)
