"""Gives items their source's ids and details: those that were there before it, and those that it has corrected."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from exchange.models import ExternalId, Item, PriceSource
from exchange.models.catalogue import LOOKALIKES, SOURCE_DETAILS
from exchange.prices.quotes import Quote
from exchange.services.database.bulk import insert_rows, listed, update_rows
from exchange.services.items.catalogue import move_ids_to_finish
from exchange.services.items.lookalikes import becoming_lookalikes
from exchange.services.items.titles import regroup
from exchange.services.price_sources.placing import Placed
from exchange.services.trades.lapsing import lapse_outdated

_COLUMNS = [*SOURCE_DETAILS, "category", "approved", "name_key", "search_key", "sort_key", "binder_key"]


def describe(source: PriceSource, placed: Sequence[Placed], *, now: datetime) -> None:
    """Give the items their quotes' details and ids. Call this in a transaction.

    A detail stays if an admin typed it, or if the source leaves it blank.
    """
    quotes = {each.item.pk: each.quote for each in placed if each.item}
    if not quotes:
        return
    items = Item.objects.filter(pk__in=listed(quotes)).order_by("pk")
    turning = [
        item for item in items if not item.lookalike and _details(item, quotes[item.pk])["product"] in LOOKALIKES
    ]
    with becoming_lookalikes(turning, now=now):
        changed = []
        names = set()
        for item in items.select_for_update(no_key=True):
            details = _details(item, quotes[item.pk])
            if any(getattr(item, name) != text for name, text in details.items()):
                names.add(item.name_key)
                old_finish = item.finish
                vars(item).update(details)
                item.derive_keys()
                move_ids_to_finish(item, old_finish)
                changed.append(item)
        update_rows(Item, _COLUMNS, [[*(getattr(item, column) for column in _COLUMNS), item.pk] for item in changed])
        items.filter(source=None).update(source=source)
        add_ids(quotes)
        regrouped = regroup(names | {item.name_key for item in changed}, now=now)
    lapse_outdated({item.pk for item in changed} | regrouped, now=now)


def add_ids(quotes: Mapping[int, Quote]) -> None:
    """Give the items their quotes' ids. Where two printings share another site's id, the first keeps it."""
    keys = [key for quote in quotes.values() for key in quote.ids]
    taken = set(ExternalId.objects.filter(key__in=keys).values_list("key", "finish"))
    rows = {(key, quote.finish): pk for pk, quote in reversed(list(quotes.items())) for key in quote.ids}
    insert_rows(ExternalId, ["key", "finish", "item_id"], [(*id_, pk) for id_, pk in rows.items() if id_ not in taken])


def _details(item: Item, quote: Quote) -> dict[str, object]:
    details = {name: getattr(quote, name) or getattr(item, name) for name in SOURCE_DETAILS}
    details |= {"product": quote.product, "category": item.category or quote.category, "approved": True}
    return details | {name: getattr(item, name) for name in item.typed_details.split()}
