"""Reads what decides a copy's worth: the club's shares, and which items count in full."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from django.db.models import QuerySet
from django.db.models.expressions import RawSQL

from exchange.matching.worth import Appraiser
from exchange.models import Item, SiteSettings
from exchange.models.catalogue import counts_in_full
from exchange.services.matching.cached_sql import rows_by_ids


def appraiser_for(worn_items: Collection[int], shares: Sequence[int] | None = None) -> Appraiser:
    """An appraiser for copies of which only those of these items are worn. With none, it takes no query.

    It goes by the club's shares, unless it is given others.
    """
    if not worn_items:
        return Appraiser()
    return Appraiser(shares or SiteSettings.load().shares, in_full_among(worn_items))


def in_full_among(item_ids: Iterable[int]) -> set[int]:
    return {item for (item,) in _in_full(item_ids)}


@rows_by_ids
def _in_full(items: RawSQL) -> QuerySet[Any, Any]:
    return Item.objects.filter(counts_in_full(), pk__in=items).values_list("pk")
