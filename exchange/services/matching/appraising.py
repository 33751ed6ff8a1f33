"""What listed copies are worth, by the club's shares and by which items count in full."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from django.db.models import BigIntegerField, Case, F, Q, QuerySet, Value, When
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast, Greatest

from exchange.matching.worth import BEST_GRADE, FULL_SHARE, Appraiser
from exchange.models import Entry, Item, SiteSettings
from exchange.models.catalogue import counts_in_full
from exchange.services.matching.cached_sql import rows_by_ids


def appraiser_for(worn_items: Collection[int], shares: Sequence[int] | None = None) -> Appraiser:
    """An appraiser for copies of which only those of these items are worn. With none, it takes no query.

    It goes by the club's shares, unless it is given others.
    """
    if not worn_items:
        return Appraiser()
    return Appraiser(shares or SiteSettings.load().shares, in_full_among(worn_items))


def copy_worth() -> Case:
    """An expression for what one copy of an entry is worth, by the same rule as `Appraiser.worth`."""
    *better, worst = SiteSettings.load().shares
    share = Case(*(When(grade=grade, then=each) for grade, each in enumerate(better, 1)), default=worst)
    value = Cast("item__value", BigIntegerField())
    is_whole = Q(grade__lte=BEST_GRADE) | Q(item__value=None) | counts_in_full("item__")
    worn = Greatest(value * share / FULL_SHARE, Value(1))  # both databases round a division of integers down
    return Case(When(is_whole, then=F("item__value")), default=worn, output_field=BigIntegerField())


def shares_of(entries: Sequence[Entry]) -> list[int]:
    """The share of its item's value that each entry's copies are worth."""
    appraiser = appraiser_for({entry.item_id for entry in entries if entry.grade > BEST_GRADE})
    return [appraiser.share(entry.item_id, entry.grade) for entry in entries]


def in_full_among(item_ids: Iterable[int]) -> set[int]:
    return {item for (item,) in _in_full(item_ids)}


@rows_by_ids
def _in_full(items: RawSQL) -> QuerySet[Any, Any]:
    return Item.objects.filter(counts_in_full(), pk__in=items).values_list("pk")
