"""Finds the item that each of a source's quotes is about, so that no printing gets a second one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from exchange.importing import fold
from exchange.importing.cards import without_number
from exchange.models import ExternalId, Item, PriceSource
from exchange.models.catalogue import SOURCE_DETAILS, Origin
from exchange.prices.quotes import Quote
from exchange.services.database.bulk import listed
from exchange.services.imports.evidence import Evidence, Verdict, evidence_of
from exchange.services.imports.index import Index, Known
from exchange.services.price_sources import successors

_NOISE_PERCENT = 2


class StoredItem(NamedTuple):
    """As much of an item as an update needs. Its text is kept as hashes, since a source has 170,000 items."""

    pk: int
    value: int | None
    typed: bool  # by an admin, so it stays
    source_value: int | None = None
    held_value: int | None = None
    details_hash: int = 0  # of its SOURCE_DETAILS
    picture_hash: int = 0
    sourced: bool = False  # it follows this source already
    has_id: bool = False  # the quote's, in the quote's finish


class Placed(NamedTuple):
    """A quote, and its item."""

    quote: Quote
    item: StoredItem | None  # None if it is new
    held: bool = False  # the price waits for an admin

    @property
    def source_value(self) -> int | None:
        """The price to keep: a blank, a held price, or a move of up to 2% leaves the last one."""
        price = None if self.held else self.quote.price
        last = self.item.source_value if self.item else None
        if price and last and abs(price - last) * 100 <= _NOISE_PERCENT * last:
            return last
        return price or last

    @property
    def held_value(self) -> int | None:
        return self.quote.price if self.held else None

    @property
    def value(self) -> int | None:
        """What the item will be worth."""
        if self.item and (self.item.typed or not self.source_value):
            return self.item.value
        return self.source_value

    @property
    def is_as_quoted(self) -> bool:
        """Whether the item has the quote's id and details already."""
        details = tuple(getattr(self.quote, name) for name in SOURCE_DETAILS)
        return bool(self.item and self.item.has_id and self.item.details_hash == hash(details))


class Placer:
    """Places the quotes of one update. Afterwards, it knows the items that the source has dropped."""

    def __init__(self, source: PriceSource) -> None:
        self._linked: dict[str, StoredItem] = {}  # by id and finish
        self._finishes: set[str] = set()
        self._with_several_ids: set[int] = set()
        self.dropped: set[int] = set()  # the source's items that no quote has been placed on
        self._read_items(source)
        self._others = _Others()
        self.merged: dict[int, int] = {}  # for an item whose id the source has merged into another's, that item

    def place(self, quotes: Iterable[Quote]) -> Iterator[Placed]:
        """Each item gets one quote. Those that can be placed only once all are known come last."""
        seen: set[str] = set()
        rivals: dict[int, list[Placed]] = defaultdict(list)
        newcomers = []
        for quote in self._with_finishes(quotes):
            if (key := _key(quote.ids[0], quote.finish)) in seen:
                continue
            seen.add(key)
            if item := self._linked.get(key):
                self.dropped.discard(item.pk)
                self.merged |= {former.pk: item.pk for former in self._formerly(quote) if former.pk != item.pk}
                if item.pk in self._with_several_ids:
                    rivals[item.pk].append(Placed(quote, item))
                else:
                    yield Placed(quote, item)
            elif self._linked:
                newcomers.append(quote)
            else:
                yield from self._others.place(quote)
        yield from _own_quotes(rivals)
        yield from self._place_newcomers(newcomers)

    def _read_items(self, source: PriceSource) -> None:
        ids = ExternalId.objects.filter(item__source=source, key__startswith=f"{source.reader.scheme}:")
        columns = ["id", "value", "value_origin", "source_value", "held_value", "source_picture", *SOURCE_DETAILS]
        rows = ids.values_list("key", "finish", *(f"item__{column}" for column in columns))
        own_finish = SOURCE_DETAILS.index("finish")
        for key, finish, pk, value, origin, source_value, held, picture, *details in rows.iterator():
            typed = origin == Origin.ADMIN
            hashes = hash(tuple(details)), hash(picture)
            item = StoredItem(pk, value, typed, source_value, held, *hashes, sourced=True, has_id=True)
            self._linked[_key(key, finish or details[own_finish])] = item
            self._finishes.add(finish or details[own_finish])
            (self._with_several_ids if pk in self.dropped else self.dropped).add(pk)

    def _with_finishes(self, quotes: Iterable[Quote]) -> Iterator[Quote]:
        """Repeat a quote that has no finish, as a card with no prices does, for each finish that it is known in."""
        for quote in quotes:
            if quote.finish or quote.price or not (known := self._in_each_finish(quote.ids[0])):
                yield quote
            else:
                yield from (quote._replace(finish=finish) for finish in known)

    def _in_each_finish(self, external_id: str) -> dict[str, StoredItem]:
        found = ((finish, self._linked.get(_key(external_id, finish))) for finish in sorted(self._finishes))
        return {finish: item for finish, item in found if item}

    def _formerly(self, quote: Quote) -> list[StoredItem]:
        return [item for former in quote.former_ids if (item := self._linked.get(_key(former, quote.finish)))]

    def _place_newcomers(self, quotes: list[Quote]) -> Iterator[Placed]:
        """Place the quotes with an unknown id or finish. Each may take the place of one that has gone."""
        gone = {item.pk: item for item in self._linked.values() if item.pk in self.dropped}
        by_ids = successors.ItemsByIds(
            merged=lambda quote: [item.pk for item in self._formerly(quote)],
            other_finishes=lambda quote: {
                finish: item.pk for finish, item in self._in_each_finish(quote.ids[0]).items()
            },
        )
        for quote, predecessor in successors.predecessors(quotes, gone.keys(), by_ids):
            if predecessor:
                self.dropped.discard(predecessor)
                self.merged |= {former.pk: predecessor for former in self._formerly(quote) if former.pk != predecessor}
                yield Placed(quote, gone[predecessor]._replace(has_id=False))
            else:
                yield from self._others.place(quote)


def _own_quotes(rivals: dict[int, list[Placed]]) -> Iterator[Placed]:
    """Pick the quote that each item follows. One that others were merged into has several, and follows its own."""
    for pk, code, name in Item.objects.filter(pk__in=listed(rivals)).values_list("pk", "code", "name"):
        yield min(rivals[pk], key=lambda each: (each.quote.code != code, each.quote.name != name))


class _Others:
    """The items that have no source, and that a quote may be about."""

    def __init__(self) -> None:
        self._index = Index(Item.objects.filter(source=None))
        self._taken: set[int] = set()

    def place(self, quote: Quote) -> Iterator[Placed]:
        """Yields nothing if an earlier quote has taken its item, as happens after an admin merges two."""
        item = (self._by_id(quote) or self._by_description(quote)) if self._index.items else None
        if item is None:
            yield Placed(quote, None)
        elif item.pk not in self._taken:
            self._taken.add(item.pk)
            yield Placed(quote, StoredItem(item.pk, item.value, item.value_origin == Origin.ADMIN))

    def _by_id(self, quote: Quote) -> Known | None:
        answering = [pair for key in (quote.ids[0], quote.code) for pair in self._index.with_id(key)]
        exact = (item for item, finish in answering if finish == quote.finish)
        unstated = (item for item, finish in answering if not (finish and quote.finish) and item.pk not in self._taken)
        return next(exact, None) or next(unstated, None)

    def _by_description(self, quote: Quote) -> Known | None:
        """Find an item by another site's id, or by set and number. Names must agree: tokens share cards' numbers."""
        name = fold(quote.name)
        spellings = dict.fromkeys([name, name.partition(" // ")[0], *self._numbered.get(name, ())])
        namesakes = self._index.named(spellings)
        evidence = _evidence(quote) if namesakes else None
        fitting = [
            item
            for item in namesakes
            if evidence
            and item.pk not in self._taken
            and item.finish in (quote.finish, "")
            and self._is_it(evidence, item)
        ]
        return min(fitting, key=lambda item: (item.finish != quote.finish, item.pk), default=None)

    def _is_it(self, quote: Evidence, item: Known) -> bool:
        stored = self._index.evidence(item)
        same_place = quote.number == stored.number and self._index.sets.compare(quote, stored) == Verdict.AGREES
        return same_place or bool(quote.ids & stored.ids and stored.number in (quote.number, ""))

    @cached_property
    def _numbered(self) -> dict[str, list[str]]:
        """Stored names such as "pikachu ex - 057/191", by the name without its number."""
        names: dict[str, list[str]] = {}
        for item in self._index.items.values():
            if (plain := without_number(item.name, item.number)) != item.name:
                names.setdefault(fold(plain), []).append(item.name_key)
        return names


def _key(external_id: str, finish: str) -> str:
    return f"{external_id} {finish}"


def _evidence(quote: Quote) -> Evidence:
    return evidence_of(
        ids=quote.ids,
        editions=[quote.edition],
        edition_code=quote.edition_code,
        number=quote.number,
        finish=quote.finish,
        creator="",
    )
