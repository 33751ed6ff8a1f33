"""Finds the item that each of a source's quotes is about, so that no printing gets a second one."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from exchange.importing import fold
from exchange.importing.cards import without_number
from exchange.models import ExternalId, Item, PriceSource
from exchange.models.catalogue import Origin
from exchange.prices.quotes import Quote
from exchange.services.imports.evidence import Evidence, Verdict, evidence_of
from exchange.services.imports.index import Index, Known

_NOISE_PERCENT = 2


class Standing(NamedTuple):
    """As much of an item as an update needs."""

    pk: int
    value: int | None
    typed: bool  # by an admin, so it stays
    source_value: int | None = None
    has_picture: bool = False
    linked: bool = False  # to this source, in the quote's finish


class Placed(NamedTuple):
    quote: Quote
    item: Standing | None  # None if it is new

    @property
    def source_value(self) -> int | None:
        """The price to keep: a blank, or a move of up to 2%, leaves the last one."""
        price = self.quote.price
        last = self.item.source_value if self.item else None
        if price and last and abs(price - last) * 100 <= _NOISE_PERCENT * last:
            return last
        return price or last

    @property
    def value(self) -> int | None:
        """What the item will be worth."""
        if self.item and (self.item.typed or not self.source_value):
            return self.item.value
        return self.source_value


def place(source: PriceSource, quotes: Iterable[Quote]) -> Iterator[Placed]:
    """Leaves out a quote whose item an earlier one has taken, as happens after an admin merges two."""
    finder = _Finder(source)
    seen: set[str] = set()
    taken: set[int] = set()
    for quote in quotes:
        if (key := _key(quote.ids[0], quote.finish)) in seen:
            continue
        seen.add(key)
        item = finder.by_id(quote, taken) or finder.by_description(quote, taken)
        if item is None:
            yield Placed(quote, None)
        elif item.pk not in taken:
            taken.add(item.pk)
            yield Placed(quote, item)


class _Finder:
    def __init__(self, source: PriceSource) -> None:
        self._linked: dict[str, Standing] = {}
        ids = ExternalId.objects.filter(item__source=source, key__startswith=f"{source.reader.scheme}:")
        fields = ["item__finish", "item", "item__value", "item__value_origin", "item__source_value"]
        rows = ids.values_list("key", "finish", *fields, "item__source_picture")
        for key, finish, own_finish, pk, value, origin, source_value, picture in rows.iterator():
            standing = Standing(pk, value, origin == Origin.ADMIN, source_value, bool(picture), linked=True)
            self._linked[_key(key, finish or own_finish)] = standing
        self._others = Index(Item.objects.filter(source=None))

    def by_id(self, quote: Quote, taken: set[int]) -> Standing | None:
        if linked := self._linked.get(_key(quote.ids[0], quote.finish)):
            return linked
        # A card is listed before its release with no finish, which the first one to be priced then gives it.
        if (unfinished := self._linked.get(_key(quote.ids[0], ""))) and unfinished.pk not in taken:
            return unfinished._replace(linked=False)
        if not self._others.items:
            return None
        answering = [pair for key in (quote.ids[0], quote.code) for pair in self._others.with_id(key)]
        exact = (item for item, finish in answering if finish == quote.finish)
        unstated = (item for item, finish in answering if not (finish and quote.finish) and item.pk not in taken)
        return _standing(next(exact, None) or next(unstated, None))

    def by_description(self, quote: Quote, taken: set[int]) -> Standing | None:
        """By another site's id, or by set and number. The name must agree too: a token can share a card's number."""
        if not self._others.items:
            return None
        name = fold(quote.name)
        spellings = dict.fromkeys([name, name.partition(" // ")[0], *self._numbered.get(name, ())])
        namesakes = self._others.named(spellings)
        evidence = _evidence(quote) if namesakes else None
        fitting = [
            item
            for item in namesakes
            if evidence and item.pk not in taken and item.finish in (quote.finish, "") and self._is_it(evidence, item)
        ]
        return _standing(min(fitting, key=lambda item: (item.finish != quote.finish, item.pk), default=None))

    def _is_it(self, quote: Evidence, item: Known) -> bool:
        stored = self._others.evidence(item)
        same_place = quote.number == stored.number and self._others.sets.compare(quote, stored) == Verdict.AGREES
        return same_place or bool(quote.ids & stored.ids and stored.number in (quote.number, ""))

    @cached_property
    def _numbered(self) -> dict[str, list[str]]:
        """Stored names such as "pikachu ex - 057/191", by the name without its number."""
        names: dict[str, list[str]] = {}
        for item in self._others.items.values():
            if (plain := without_number(item.name, item.number)) != item.name:
                names.setdefault(fold(plain), []).append(item.name_key)
        return names


def _key(external_id: str, finish: str) -> str:
    return f"{external_id} {finish}"


def _standing(item: Known | None) -> Standing | None:
    return Standing(item.pk, item.value, item.value_origin == Origin.ADMIN) if item else None


def _evidence(quote: Quote) -> Evidence:
    return evidence_of(
        ids=quote.ids,
        editions=[quote.edition],
        edition_code=quote.edition_code,
        number=quote.number,
        finish=quote.finish,
        creator="",
    )
