"""What takes the place of an item whose id or finish a source has dropped, so that members' copies follow it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from django.db import transaction

from exchange.importing import fold
from exchange.models import ExternalId, Item, PriceSource
from exchange.models.catalogue import Origin
from exchange.prices.quotes import Quote
from exchange.services.database.bulk import chunks, listed
from exchange.services.errors import Refused
from exchange.services.items.catalogue import merge_items, set_values

_PRINTING = ("name_key", "edition", "number", "finish")


class ItemsByIds(NamedTuple):
    """Finds the items that a quote's ids lead to."""

    merged: Callable[[Quote], list[int]]  # those whose ids the source has merged into the quote's
    other_finishes: Callable[[Quote], dict[str, int]]  # those with the quote's id, by their finish


def predecessors(
    quotes: Sequence[Quote], dropped: Collection[int], by_ids: ItemsByIds
) -> Iterator[tuple[Quote, int | None]]:
    """Each new quote, with the dropped item that it certainly stands for, if there is one."""
    free = set(dropped)
    namesakes = _Namesakes(quotes, free)
    new_finishes = Counter(quote.ids[0] for quote in quotes)
    claims = Counter(pk for quote in quotes for pk in namesakes.same_printing(quote))
    for quote in quotes:
        finishes = {finish: pk for finish, pk in by_ids.other_finishes(quote).items() if pk in free}
        candidates = [
            [pk for pk in by_ids.merged(quote) if pk in free][:1],
            # A card is listed before its release with no finish, which the first one to be priced then gives it.
            [finishes[""]] if "" in finishes else [],
            [pk for pk in finishes.values() if new_finishes[quote.ids[0]] == 1 and pk not in namesakes.typed_finish],
            [pk for pk in namesakes.same_printing(quote) if pk in free and claims[pk] == 1],
        ]
        found = next((each[0] for each in candidates if len(each) == 1), None)
        free.discard(found or 0)
        yield quote, found


def merge_dropped(source: PriceSource, dropped: Collection[int], merged: Mapping[int, int], *, now: datetime) -> None:
    """Merge each dropped item into the live one that the source has `merged` it into, or that is just the same."""
    for ids in chunks(sorted(dropped), 1_000):
        items = list(Item.objects.filter(pk__in=ids))
        live = defaultdict(list)
        for pk, *printing in source.items.filter(name_key__in={item.name_key for item in items}).values_list(
            "pk", *_PRINTING
        ):
            if pk not in dropped:
                live[*printing].append(pk)
        for item in items:
            twins = live[*(getattr(item, name) for name in _PRINTING)] if item.number else []
            heir = merged.get(item.pk) or (twins[0] if len(twins) == 1 else None)
            if keep := heir and Item.objects.filter(pk=heir).first():
                with suppress(Refused), transaction.atomic():  # a busy member's list can wait for the next update
                    if item.value_origin == Origin.ADMIN != keep.value_origin:
                        set_values(values={keep.pk: item.value}, now=now)
                    merge_items(keep=keep, duplicates=[item], now=now)


class _Namesakes:
    """The dropped items that have the names of new quotes."""

    def __init__(self, quotes: Sequence[Quote], dropped: Collection[int]) -> None:
        self._by_name: dict[tuple[str, str], list[Item]] = defaultdict(list)
        self._ids: dict[int, set[str]] = defaultdict(set)
        self.typed_finish: set[int] = set()
        if not (quotes and dropped):
            return
        items = Item.objects.filter(pk__in=listed(dropped))
        self.typed_finish = set(items.filter(typed_details__contains="finish").values_list("pk", flat=True))
        for names in chunks({fold(quote.name) for quote in quotes}):
            named = items.filter(name_key__in=names)
            for item in named.only(*_PRINTING, "edition_code"):
                self._by_name[item.name_key, item.finish].append(item)
            for pk, key in ExternalId.objects.filter(item__in=named).values_list("item", "key"):
                self._ids[pk].add(key)

    def same_printing(self, quote: Quote) -> list[int]:
        """The dropped items that have the quote's set and number, or its id on another site."""
        return [
            item.pk
            for item in self._by_name.get((fold(quote.name), quote.finish), ())
            if self._ids[item.pk].intersection(quote.ids) or (item.number == quote.number and _same_set(item, quote))
        ]


def _same_set(item: Item, quote: Quote) -> bool:
    return item.edition == quote.edition or bool(quote.edition_code and item.edition_code == quote.edition_code)
