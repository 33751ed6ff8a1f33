"""The figures that a swap day counts with. Publishing a draw freezes β, and the values of the items on its sheets."""

from collections.abc import Iterable
from decimal import Decimal

from django.db.models import Min, OuterRef, QuerySet, Subquery

from exchange.models import Item, PackingLine, SiteSettings, SwapDay
from exchange.services.database.bulk import listed, read_rows


def beta_of(day: SwapDay) -> Decimal:
    return day.beta or SiteSettings.load().beta


def frozen_values(day: SwapDay, *, among: Iterable[int] | None = None) -> dict[int, int]:
    """The value that each item on a sheet keeps in the next draw. Any other item takes today's."""
    lines = PackingLine.objects.filter(attendance__day=day).exclude(item__in=_revalued(day))
    if among is not None:
        lines = lines.filter(item__in=listed(among))
    return dict(read_rows(lines.values_list("item").annotate(Min("value")).order_by()))


def freeze(day: SwapDay) -> None:
    """Fix β, and give the sheets the corrected values that a draw has taken. Lock the day first."""
    todays = Subquery(Item.objects.filter(pk=OuterRef("item")).values("value"))
    PackingLine.objects.filter(attendance__day=day, item__in=_revalued(day)).update(value=todays)
    day.revalued_items.clear()
    day.beta = beta_of(day)
    day.save(update_fields=["beta"])


def _revalued(day: SwapDay) -> QuerySet[Item]:
    return day.revalued_items.exclude(value=None)
