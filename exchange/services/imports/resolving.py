"""Finds the catalogue item that a row of a member's file means. What is in doubt becomes a question."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from rapidfuzz import fuzz, process

from exchange.importing import ListRow, derive_code, fold
from exchange.models import ExternalId, Item
from exchange.services.imports.reading import MERGED

NEIGHBOURS = 20
MIN_LIKENESS = 85
MAX_NEAR_NAMES = 3


class Known(NamedTuple):
    pk: int
    code: str
    name: str
    edition: str
    code_key: str
    name_key: str

    @property
    def label(self) -> str:
        return f"{self.name} ({self.edition})" if self.edition else self.name


class Finding(NamedTuple):
    """The item if it is certain, else the items that it may be."""

    quantity: int
    item: Known | None = None
    options: Sequence[Known] = ()


class Resolver:
    """The catalogue in memory, read once for a whole file."""

    def __init__(self) -> None:
        items = {row[0]: Known._make(row) for row in Item.objects.order_by("pk").values_list(*Known._fields)}
        self._by_code = {item.code: item for item in items.values()}
        self._by_id = {key: items[pk] for key, pk in ExternalId.objects.values_list("key", "item") if pk in items}
        self._by_code_key: dict[str, list[Known]] = defaultdict(list)
        self._by_name: dict[str, list[Known]] = defaultdict(list)
        for item in items.values():
            self._by_code_key[item.code_key].append(item)
            self._by_name[item.name_key].append(item)

    def with_code(self, code: str) -> Known | None:
        if item := self._by_code.get(code) or self._by_id.get(MERGED + code):
            return item
        alike = self._by_code_key.get(fold(code), ())
        return alike[0] if len(alike) == 1 else None

    def find(self, row: ListRow) -> Finding:
        if item := self._identified(row):
            return Finding(row.quantity, item)
        # Longest first, so that "7 Wonders" is that game before it is seven copies of "Wonders".
        for name in sorted(filter(None, (row.name, *row.other_names)), key=len, reverse=True):
            if named := self._by_name.get(fold(name)):
                named = _of_edition(named, row) or named
                return Finding(row.quantity_for(name), *((named[0], ()) if len(named) == 1 else (None, named)))
        if row.maybe_heading or not row.name:
            return Finding(row.quantity)
        for name in (row.name, *row.other_names):
            if near := self._near(fold(name)):
                return Finding(row.quantity_for(name), None, near)
        return Finding(row.quantity)

    def _identified(self, row: ListRow) -> Known | None:
        if row.code and (item := self.with_code(row.code)):
            return item
        for key in row.external_ids:
            if item := self._by_id.get(key) or self.with_code(key):
                return item
        if row.editions or row.number:
            item = self.with_code(derive_code(replace(row, code="", external_ids=())))
            # A card and a token can share an edition and a number.
            if item and (not row.name or item.name_key in map(fold, (row.name, *row.other_names))):
                return item
        return None

    def _near(self, key: str) -> list[Known]:
        """A slip spares the start of a name or its end, so only its neighbours in those two orders are scored."""
        forwards, backwards = self._orders
        names = {*_around(forwards, key), *(name[::-1] for name in _around(backwards, key[::-1]))}
        best = process.extract(key, sorted(names), scorer=fuzz.ratio, score_cutoff=MIN_LIKENESS, limit=MAX_NEAR_NAMES)
        return [item for name, _score, _place in best for item in self._by_name[name]]

    @cached_property
    def _orders(self) -> tuple[list[str], list[str]]:
        return sorted(self._by_name), sorted(name[::-1] for name in self._by_name)


def _of_edition(items: list[Known], row: ListRow) -> list[Known]:
    if len(items) == 1 or not row.editions:
        return []
    editions = set(map(fold, row.editions))
    return [item for item in items if fold(item.edition) in editions]


def _around(ordered: list[str], key: str) -> list[str]:
    place = bisect_left(ordered, key)
    return ordered[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS]
