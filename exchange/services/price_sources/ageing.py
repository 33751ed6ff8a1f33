"""How old prices are: those of items that a source no longer quotes, and those of a whole source."""

from collections.abc import Collection
from datetime import datetime, timedelta

from django.db.models import QuerySet

from exchange.models import Item, PriceSource
from exchange.models.catalogue import Origin
from exchange.services.database.bulk import listed
from exchange.services.items.values import Revaluation, store_values

QUOTE_LASTS = timedelta(days=14)
STALE_AFTER = timedelta(days=7)


def stale_sources(*, now: datetime) -> QuerySet[PriceSource]:
    """The sources whose latest prices are a week old, whether or not their updates fail."""
    return PriceSource.objects.filter(quoted_at__lte=now - STALE_AFTER).only("key", "quoted_at").order_by("created_at")


def note_unquoted(source: PriceSource, unquoted: Collection[int]) -> None:
    """Date the prices that the latest update lacks. `source` is as it was before that update."""
    source.items.exclude(last_quoted_at=None).exclude(pk__in=listed(unquoted)).update(last_quoted_at=None)
    newly = Item.objects.filter(pk__in=listed(unquoted), last_quoted_at=None, source_value__isnull=False)
    newly.update(last_quoted_at=source.quoted_at or source.created_at)


def expire(items: QuerySet[Item], *, now: datetime) -> int:
    """Forget these items' prices, and count those that lose their value by it."""
    priced = items.exclude(source_value=None)
    valued = priced.filter(value_origin=Origin.SOURCE).select_for_update(no_key=True).order_by("pk")
    changes = [Revaluation(pk, value, None) for pk, value in valued.values_list("pk", "value")]
    priced.update(source_value=None)
    store_values(changes, "", now=now)
    return len(changes)
