"""The figures that a swap day counts with. Publishing a draw freezes β, the shares, and the values on its sheets."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Min, OuterRef, QuerySet, Subquery

from exchange.importing.grades import grade_of
from exchange.matching.worth import BEST_GRADE, Appraiser
from exchange.models import Item, PackingLine, SiteSettings, SwapDay
from exchange.services.database.bulk import listed, read_rows
from exchange.services.matching.appraising import appraiser_for


class DayShares(NamedTuple):
    """The share of its item's value that each copy takes in a draw."""

    appraiser: Appraiser
    frozen: Mapping[tuple[int, int], int] = {}  # by item and grade, for the copies on the sheets

    def share(self, item: int, grade: int) -> int:
        return self.frozen.get((item, grade)) or self.appraiser.share(item, grade)


def beta_of(day: SwapDay) -> Decimal:
    return day.beta or SiteSettings.load().beta


def frozen_values(day: SwapDay, *, among: Iterable[int] | None = None) -> dict[int, int]:
    """The value that each item on a sheet keeps in the next draw. Any other item takes today's."""
    return dict(read_rows(_frozen_lines(day, among).values_list("item").annotate(Min("value")).order_by()))


def shares_in_draw(day: SwapDay | None, worn_items: Collection[int]) -> DayShares:
    """The shares in a day's next draw, or in a trial's, where only copies of these items are worn."""
    appraiser = appraiser_for(worn_items, day.shares if day else None)
    if not (day and day.shares and worn_items):
        return DayShares(appraiser)
    rows = _frozen_lines(day, worn_items).values_list("item", "condition", "share").distinct().order_by("-share")
    return DayShares(appraiser, {(item, grade_of(condition)): share for item, condition, share in read_rows(rows)})


def freeze(day: SwapDay) -> None:
    """Fix β and the shares, and give the sheets the corrected values that a draw has taken. Lock the day first."""
    day.beta = beta_of(day)
    day.shares = shares = day.shares or SiteSettings.load().shares
    day.save(update_fields=["beta", "shares"])
    revalued = PackingLine.objects.filter(attendance__day=day, item__in=_revalued(day))
    revalued.update(value=Subquery(Item.objects.filter(pk=OuterRef("item")).values("value")))
    worn = {row for row in revalued.values_list("item", "condition") if grade_of(row[1]) > BEST_GRADE}
    appraiser = appraiser_for({item for item, _condition in worn}, shares)
    for item, condition in worn:
        revalued.filter(item=item, condition=condition).update(share=appraiser.share(item, grade_of(condition)))
    day.revalued_items.clear()


def _frozen_lines(day: SwapDay, among: Iterable[int] | None) -> QuerySet[PackingLine]:
    lines = PackingLine.objects.filter(attendance__day=day).exclude(item__in=_revalued(day))
    return lines if among is None else lines.filter(item__in=listed(among))


def _revalued(day: SwapDay) -> QuerySet[Item]:
    return day.revalued_items.exclude(value=None)
