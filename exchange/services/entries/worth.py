"""What listed copies are worth: in a query for a whole list, and as shares for the rows of one page."""

from collections.abc import Sequence

from django.db.models import BigIntegerField, Case, F, Q, Value, When
from django.db.models.functions import Cast, Greatest

from exchange.matching.worth import BEST_GRADE, FULL_SHARE
from exchange.models import Entry, SiteSettings
from exchange.models.catalogue import counts_in_full
from exchange.services.matching.appraising import appraiser_for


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
