"""One member's free copies and their standards, gathered from rows of the database."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from exchange.matching.editions import Spare, Supply
from exchange.matching.standards import ANYTHING, Copies, Standard, meeting_standards, with_unknown_copies, with_wear
from exchange.matching.worth import BEST_GRADE, Appraiser
from exchange.models import ListKind
from exchange.models.lists import FREE

ENTRY_COLUMNS: tuple[Any, ...] = (
    *("member", "kind", "any_edition", "item", FREE, "item__value", "item__title_key"),
    *("grade", "language_bits", "worst_grade", "languages", "up_to"),
)


class EntryRow(NamedTuple):
    """An entry, as `values_list(*ENTRY_COLUMNS)` reads it."""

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
    """The copies on one member's lists that no trade or swap day has reserved, with their wishes' standards."""

    member_standard: Standard = ANYTHING
    spares: dict[int, int] = field(default_factory=dict)  # quantities, by item
    known_copies: dict[int, list[Copies]] = field(default_factory=dict)  # the spares that have a grade or language
    worn: dict[int, int] = field(default_factory=dict)  # the worst grade of each item that has worn spares
    wishes: dict[int, int] = field(default_factory=dict)  # the quantities of exact wishes, by item
    title_wishes: Counter[int] = field(default_factory=Counter)  # the same of wishes for any edition, by title key
    item_standards: dict[int, Standard] = field(default_factory=dict)  # of the exact wishes that ask anything
    title_standards: dict[int, Standard] = field(default_factory=dict)  # the same of wishes for any edition
    _items: dict[int, tuple[int | None, int]] = field(default_factory=dict)  # the value and title of each spare
    _listed_under: dict[int, int] = field(default_factory=dict)  # by title: the item whose wish sets the standard

    @property
    def has_standards(self) -> bool:
        return bool(self.item_standards or self.title_standards)

    def without_standards(self) -> "FreeLists":
        return replace(self, item_standards={}, title_standards={})

    def without_caps(self) -> "FreeLists":
        by_item, by_title = (
            {wished: standard._replace(most=0) for wished, standard in standards.items()}
            for standards in (self.item_standards, self.title_standards)
        )
        return replace(self, item_standards=by_item, title_standards=by_title)

    def add(self, row: EntryRow) -> None:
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
            self.known_copies.setdefault(item, []).append(Copies(grade, language_bits, free))
        if grade > BEST_GRADE:
            self.worn[item] = max(grade, self.worn.get(item, 0))

    def add_wish(self, item: int, free: int, *own_standard: int | None) -> None:
        """Add an exact wish. `own_standard` is its worst grade, languages and cap, each None if it is not set."""
        self.wishes[item] = free
        if any(standard := self.member_standard.for_wish(*own_standard)):
            self.item_standards[item] = standard

    def add_title(self, item: int, title: int, free: int, *own_standard: int | None) -> None:
        """Add a wish for any edition, which is listed under `item`.

        Stored lists can hold two such wishes for a title. Their quantities add up, and the standard is that of the one
        with the lower item id.
        """
        self.title_wishes[title] += free
        if item <= self._listed_under.get(title, item):
            self._listed_under[title] = item
            self.title_standards.pop(title, None)
            if any(standard := self.member_standard.for_wish(*own_standard)):
                self.title_standards[title] = standard

    def supply_to(self, receiver: "FreeLists", appraiser: Appraiser) -> Supply:
        """This member's priced spares that the receiver wishes for, and that meet the receiver's standards."""
        supply = self._wished_by(receiver)
        standards = receiver.item_standards, receiver.title_standards
        if any(standards):
            supply = meeting_standards(supply, self._copies_of(self.known_copies.keys() & supply.items), *standards)
        if self.worn:
            supply = with_wear(supply, self._copies_of(self.worn.keys() & supply.items), *standards, appraiser)
        return supply

    def _wished_by(self, receiver: "FreeLists") -> Supply:
        exact = []
        editions = []
        for item, quantity in self.spares.items():
            value, title = self._items[item]
            if value and item in receiver.wishes:
                exact.append((item, value, min(quantity, receiver.wishes[item])))
            if value and title in receiver.title_wishes:
                editions.append(Spare(item, value, quantity, title))
        return Supply(sorted(exact), editions, receiver.title_wishes)

    def _copies_of(self, items: Iterable[int]) -> dict[int, list[Copies]]:
        return {item: with_unknown_copies(self.known_copies[item], self.spares[item]) for item in items}
