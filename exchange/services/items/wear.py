"""Follows changes to whether an item's worn copies count in full, which its value's origin and its hobby decide."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime

from exchange.matching.worth import BEST_GRADE
from exchange.models import Entry
from exchange.services.matching.appraising import in_full_among
from exchange.services.matching.marks import mark_values
from exchange.services.trades.lapsing import lapse_outdated


@contextmanager
def following_wear(item_ids: Collection[int] | None, *, now: datetime) -> Iterator[None]:
    """Rematch over those of these items for which the block changes that. None stands for any item."""
    if item_ids is None:
        item_ids = set(Entry.objects.filter(grade__gt=BEST_GRADE).values_list("item", flat=True).distinct())
    before = in_full_among(item_ids)
    yield
    if changed := before ^ in_full_among(item_ids):
        mark_values(changed, now=now)
        lapse_outdated(changed, now=now)
