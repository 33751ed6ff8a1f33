"""Prices that move too far to be believed. They wait for an admin, and their items keep the value that they had."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, F, QuerySet, Sum
from django.utils.translation import gettext as _

from exchange.models import Item, PriceSource
from exchange.models.catalogue import Origin
from exchange.services.database.bulk import listed
from exchange.services.errors import Refused, Stale
from exchange.services.items.values import follow_sources
from exchange.services.price_sources.placing import Placed

_SET_FACTOR = 3  # by which over half of a set must move, all one way
_SMALLEST_SET = 3
_ITEM_FACTOR = 20  # by which one item must move. A real card can spike by ten times
_ITEM_DIFFERENCE = 1_000


class HeldSet(NamedTuple):
    """The held prices of one set."""

    edition: str
    items: int
    before: int | None  # their values, in all
    after: int


def screened(placed: Iterable[Placed]) -> Iterator[Placed]:
    """Mark the prices that are to be held. Those in doubt come last, once each set has been seen whole."""
    compared: Counter[str] = Counter()
    jumps: Counter[tuple[str, int]] = Counter()  # by set and direction
    in_doubt = []
    for each in placed:
        price, last = each.quote.price, each.item and each.item.source_value
        direction = _direction(last, price, _SET_FACTOR)
        compared[each.quote.edition] += bool(price and last)
        jumps[each.quote.edition, direction] += 1
        if direction or (price and not last and (each.item or compared[each.quote.edition])):
            in_doubt.append(each)
        else:
            yield each
    jumping = {
        edition
        for (edition, direction), count in jumps.items()
        if direction and count >= _SMALLEST_SET and 2 * count > compared[edition]
    }
    for each in in_doubt:
        yield each._replace(held=each.quote.edition in jumping or _stands_out(each))


def held_items(source: PriceSource) -> QuerySet[Item]:
    """The source's items whose held prices need a decision. One whose value an admin has typed needs none."""
    return source.items.filter(held_value__isnull=False).exclude(value_origin=Origin.ADMIN)


def held_sets(source: PriceSource) -> list[HeldSet]:
    sets = held_items(source).values_list("edition").annotate(Count("pk"), Sum("value"), Sum("held_value"))
    return sorted(map(HeldSet._make, sets), key=lambda each: (-each.items, each.edition))


@transaction.atomic
def accept(*, source: PriceSource, editions: Collection[str], seen: str, now: datetime) -> int:
    """Use the held prices of these sets, and count them. `seen` is the time of the update that the admin looked at."""
    source = PriceSource.objects.select_for_update().get(pk=source.pk)
    if source.working or not source.updated_at or seen != source.updated_at.isoformat():
        raise Stale(_("The source has been updated since, so nothing was changed. Look at its prices again."))
    if not editions:
        raise Refused(_("Tick the sets whose new prices you believe."))
    held = source.items.filter(held_value__isnull=False, edition__in=editions)
    items = Item.objects.filter(pk__in=listed(held.values_list("pk", flat=True)))
    items.update(source_value=F("held_value"), held_value=None, last_quoted_at=None)
    return len(follow_sources(items, now=now))


def _stands_out(each: Placed) -> bool:
    """Whether the price is held on its own account. With no other to go by, one that was held stays so."""
    if not (each.item and (price := each.quote.price)):
        return False
    if last := each.item.source_value:
        return bool(_direction(last, price, _ITEM_FACTOR)) and abs(price - last) >= _ITEM_DIFFERENCE
    return bool(each.item.held_value) and not _direction(each.item.held_value, price, _SET_FACTOR)


def _direction(before: int | None, after: int | None, factor: int) -> int:
    """1 for a rise by this factor or more, -1 for such a fall, and otherwise 0."""
    return (after >= factor * before) - (before >= factor * after) if before and after else 0
