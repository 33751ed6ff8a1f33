"""One member's free copies and their standards, gathered from rows of the database."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from exchange.matching.editions import Spare, Supply
from exchange.matching.standards import ANYTHING, Copies, Standard, up_to_standard, with_the_rest
from exchange.models import ListKind
from exchange.models.lists import FREE

COLUMNS: tuple[Any, ...] = (
    *("member", "kind", "any_edition", "item", FREE, "item__value", "item__title_key"),
    *("grade", "language_bits", "worst_grade", "languages", "up_to"),
)


class Row(NamedTuple):
    """An entry's COLUMNS."""

    member: int
    kind: str
    any_edition: bool
    item: int
    free: int
    value: int | None
    title: int
    grade: int
    language_bits: int
    worst_grade: int | None
    languages: int | None
    up_to: int | None


@dataclass
class FreeLists:
    usual: Standard = ANYTHING  # the member's own
    spares: dict[int, int] = field(default_factory=dict)  # by item
    known: dict[int, list[Copies]] = field(default_factory=dict)  # the spares that have a grade or language
    wishes: dict[int, int] = field(default_factory=dict)  # by item
    wanted: Counter[int] = field(default_factory=Counter)  # by title
    by_item: dict[int, Standard] = field(default_factory=dict)  # those that ask anything
    by_title: dict[int, Standard] = field(default_factory=dict)
    _items: dict[int, tuple[int | None, int]] = field(default_factory=dict)  # the value and title of each spare
    _listed_under: dict[int, int] = field(default_factory=dict)  # by title

    def add(self, row: Row) -> None:
        if row.kind == ListKind.SPARE:
            self.add_spare(row.item, row.free, row.value, row.title, row.grade, row.language_bits)
        elif row.any_edition:
            self.add_title(row.item, row.title, row.free, row.worst_grade, row.languages, row.up_to)
        else:
            self.add_wish(row.item, row.free, row.worst_grade, row.languages, row.up_to)

    def add_spare(self, item: int, free: int, value: int | None, title: int, grade: int, language_bits: int) -> None:
        self._items[item] = value, title
        self.spares[item] = self.spares.get(item, 0) + free
        if grade or language_bits:
            self.known.setdefault(item, []).append(Copies(grade, language_bits, free))

    def add_wish(self, item: int, free: int, *own_standard: int | None) -> None:
        self.wishes[item] = free
        if any(standard := self.usual.for_wish(*own_standard)):
            self.by_item[item] = standard

    def add_title(self, item: int, title: int, free: int, *own_standard: int | None) -> None:
        """Stored lists can hold two such wishes for a title. They add up, with the standards of the oldest item's."""
        self.wanted[title] += free
        if item <= self._listed_under.get(title, item):
            self._listed_under[title] = item
            self.by_title.pop(title, None)
            if any(standard := self.usual.for_wish(*own_standard)):
                self.by_title[title] = standard

    def supply_to(self, receiver: "FreeLists") -> Supply:
        """What the receiver wishes for among the priced spares, whatever their standards."""
        exact = []
        editions = []
        for item, quantity in self.spares.items():
            value, title = self._items[item]
            if value and item in receiver.wishes:
                exact.append((item, value, min(quantity, receiver.wishes[item])))
            if value and title in receiver.wanted:
                editions.append(Spare(item, value, quantity, title))
        return Supply(sorted(exact), editions, receiver.wanted)

    def narrowed(self, supply: Supply, receiver: "FreeLists") -> Supply:
        """As much of `supply_to` as meets the receiver's standards."""
        if not (receiver.by_item or receiver.by_title):
            return supply
        items = [item for item, _value, _quantity in supply.exact] + [spare.item for spare in supply.editions]
        copies = {item: with_the_rest(self.known[item], self.spares[item]) for item in items if item in self.known}
        return up_to_standard(supply, copies, receiver.by_item, receiver.by_title)
