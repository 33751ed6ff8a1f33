"""Brings the catalogue into line with a source's quotes.

Items and the source's prices are written in short transactions, between which members' edits go on. That changes no
value, and can be repeated. The values then follow in one statement, so they change all together or not at all.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from heapq import heappush, heappushpop
from typing import Any

from django.db import connection, transaction
from django.db.models import Count

from exchange.models import Entry, ExternalId, Item, PriceSource
from exchange.prices.quotes import Quote
from exchange.services.database.bulk import analyse, chunks, insert_rows, update_rows
from exchange.services.imports.catalogue import item_ids
from exchange.services.items.titles import regroup
from exchange.services.items.values import follow_default, follow_sources
from exchange.services.price_sources.placing import Placed
from exchange.services.trades.lapsing import lapse_outdated

_PER_TRANSACTION = 2_000
_MOVES_SHOWN = 50
_DETAILS = ("edition", "edition_code", "number", "finish", "category")
_INSERTED = ["code", "name", *_DETAILS, "code_key", "name_key", "search_key", "sort_key", "binder_key", "title_key"]
_INSERTED += ["approved", "picture_version", "source_value", "source_picture"]


@dataclass
class Summary:
    """What an update does, or would do."""

    added: int = 0
    found: int = 0  # items that were there before the source
    changed: int = 0  # values
    kept: int = 0  # values that an admin typed, and that differ from the source's
    unchanged: int = 0
    listed: set[int] = field(default_factory=lambda: set(Entry.objects.values_list("item", flat=True).distinct()))
    _moves: list[tuple[bool, int, int, int, int]] = field(default_factory=list)

    def count(self, placed: Placed) -> None:
        item, value = placed.item, placed.value
        if item is None:
            self.added += 1
            return
        self.found += not item.linked
        self.kept += item.typed and placed.source_value not in (None, item.value)
        if value == item.value:
            self.unchanged += 1
            return
        self.changed += 1
        if item.value and value:
            move = item.pk in self.listed, abs(value - item.value), item.pk, item.value, value
            (heappush if len(self._moves) < _MOVES_SHOWN else heappushpop)(self._moves, move)

    def as_json(self) -> dict[str, Any]:
        """With the largest moves, those of listed items first."""
        items = Item.objects.in_bulk([pk for _listed, _size, pk, _before, _after in self._moves])
        moves = [
            {"id": pk, "label": str(items[pk]), "listed": listed, "before": before, "after": after}
            for listed, _size, pk, before, after in sorted(self._moves, reverse=True)
            if pk in items
        ]
        counts = ("added", "found", "changed", "kept", "unchanged")
        return {name: getattr(self, name) for name in counts} | {"moves": moves}


def preview(placed: Iterable[Placed]) -> Summary:
    summary = Summary()
    for each in placed:
        summary.count(each)
    return summary


def apply(source: PriceSource, placed: Iterable[Placed], *, now: datetime, also: Callable[[Summary], object]) -> None:
    """`also` runs in the transaction that changes the values."""
    summary = Summary()
    for some in chunks(placed, _PER_TRANSACTION):
        for each in some:
            summary.count(each)
        _add(source, [each.quote for each in some if each.item is None])
        _adopt(source, [each for each in some if each.item and not each.item.linked], now)
        _note_prices(source, [each for each in some if each.item])
    if summary.added or not source.updated_at:
        _part_twins(now)
    if summary.added > _PER_TRANSACTION:
        analyse(Item, ExternalId)
    with transaction.atomic():
        follow_sources(Item.objects.filter(source=source), now=now)
        follow_default(now=now)
        also(summary)


def _add(source: PriceSource, quotes: Sequence[Quote]) -> None:
    if not quotes:
        return
    items = [_new_item(source, quote) for quote in quotes]
    taken = item_ids([item.code for item in items])
    for item in items:
        if item.code in taken:  # by an item in another finish, as after an admin's edit
            item.code = f"{item.code}-{taken[item.code]}"
        item.derive_keys()
    source_id = Item._meta.get_field("source").get_db_prep_value(source.pk, connection)
    rows = [[*(getattr(item, column) for column in _INSERTED), source_id] for item in items]
    with transaction.atomic():
        insert_rows(Item, [*_INSERTED, "source_id"], rows)
        ids = item_ids([item.code for item in items])
        _add_ids({ids[item.code]: quote for item, quote in zip(items, quotes, strict=True)})


def _new_item(source: PriceSource, quote: Quote) -> Item:
    details = {name: getattr(quote, name) for name in _DETAILS}
    picture = quote.picture if source.shows_pictures else ""
    return Item(code=quote.code, name=quote.name, source_value=quote.price, source_picture=picture, **details)


def _adopt(source: PriceSource, placed: Sequence[Placed], now: datetime) -> None:
    """Link items that were there before the source, and fill in the details that they lack."""
    quotes = {each.item.pk: each.quote for each in placed if each.item}
    if not quotes:
        return
    columns = [*_DETAILS, "search_key", "binder_key", "approved"]
    with transaction.atomic():
        items = list(Item.objects.select_for_update(no_key=True).filter(pk__in=quotes).order_by("pk"))
        for item in items:
            if item.edition.casefold() == quotes[item.pk].edition_code.casefold():
                item.edition = ""  # it had only the set's code
            for name in _DETAILS:
                setattr(item, name, getattr(item, name) or getattr(quotes[item.pk], name))
            item.approved = True
            item.derive_keys()
        update_rows(Item, columns, [[*(getattr(item, column) for column in columns), item.pk] for item in items])
        Item.objects.filter(pk__in=quotes).update(source=source)
        _add_ids({item.pk: quotes[item.pk] for item in items})
        lapse_outdated(quotes.keys() | regroup({item.name_key for item in items}, now=now), now=now)


def _add_ids(quotes: dict[int, Quote]) -> None:
    """Two printings can share another site's id, and the first keeps it."""
    keys = [key for quote in quotes.values() for key in quote.ids]
    taken = set(ExternalId.objects.filter(key__in=keys).values_list("key", "finish"))
    rows = {(key, quote.finish): pk for pk, quote in reversed(quotes.items()) for key in quote.ids}
    insert_rows(ExternalId, ["key", "finish", "item_id"], [(*id_, pk) for id_, pk in rows.items() if id_ not in taken])


@transaction.atomic
def _note_prices(source: PriceSource, placed: Sequence[Placed]) -> None:
    prices = []
    pictures = []
    for each in placed:
        assert each.item
        if each.source_value != each.item.source_value:
            prices.append((each.source_value, each.item.pk))
        if source.shows_pictures and each.quote.picture and not each.item.has_picture:
            pictures.append((each.quote.picture, each.item.pk))
    update_rows(Item, ["source_value"], prices)
    update_rows(Item, ["source_picture"], pictures)


def _part_twins(now: datetime) -> None:
    """A new item joins the title of its name. That is wrong only where no detail tells it from another."""
    alike = Item.objects.values("title_key", "name_key", "edition", "number", "finish").annotate(count=Count("*"))
    for names in chunks(set(alike.filter(count__gt=1).values_list("name_key", flat=True)), 200):
        with transaction.atomic():
            lapse_outdated(regroup(names, now=now), now=now)
