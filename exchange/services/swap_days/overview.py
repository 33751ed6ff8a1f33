"""A swap day and its draws as the organiser sees them. Every figure is the one that its draw used."""

from collections.abc import Mapping, Sequence
from heapq import nlargest
from math import ceil
from statistics import median
from typing import Any, NamedTuple

from django.db.models import Case, Count, F, QuerySet, When
from django.db.models.functions import Abs

from exchange.models import Attendance, Handover, Item, Member, PackingLine, SwapDay
from exchange.models.catalogue import Origin, in_natural_order
from exchange.models.members import username_key
from exchange.models.swap_days import WhyLeftOut
from exchange.services.database.bulk import listed
from exchange.services.swap_days.draw_input import DrawnLine
from exchange.services.swap_days.fitting import Totals
from exchange.services.swap_days.rolls import by_name, with_copies
from exchange.services.swap_days.standing import Standing

_ITEMS_SHOWN = 10


class Trader(NamedTuple):
    member: Member
    got: int
    given: int

    @property
    def evenness(self) -> int:
        """The smaller of what the member gets and gives, as a percentage of the larger."""
        return 100 * min(self.got, self.given) // max(self.got, self.given)


class DrawnItem(NamedTuple):
    item: Item
    value: int  # as drawn, which may not be the item's any more


class DrawOverview(NamedTuple):
    """The figures of one draw."""

    traders: list[Trader]  # the least even first
    copies: int
    value: int
    left_out: list[tuple[Member, WhyLeftOut]]
    dearest: list[DrawnItem]

    @property
    def evenness(self) -> int:
        """The median trader's evenness."""
        return int(median(trader.evenness for trader in self.traders)) if self.traders else 0


class PendingOverview(NamedTuple):
    """A finished draw that has not been published."""

    overview: DrawOverview
    within_percent: int  # of the best possible
    changed_sheets: int  # if there is a published one


class ChangedValues(NamedTuple):
    """Items whose value is no longer the one on the sheets."""

    shown: list[DrawnItem]  # those that an admin has typed first, and then the largest changes
    total: int
    revalued: set[int]  # those that the next draw takes at today's value


class DoorOverview(NamedTuple):
    """Who has checked in."""

    attendances: list[Attendance]  # each with its `copies` and how many are `forgotten`
    expected: int
    present: int
    uncollected: int  # lines that nobody has ticked off or handed back


def pending_overview(standing: Standing) -> PendingOverview | None:
    draw = standing.pending
    if not draw or not draw.is_done:
        return None
    differing = set(draw.lines).symmetric_difference(published) if (published := standing.published.lines) else ()
    return PendingOverview(
        draw_overview(draw.lines, draw.totals, draw.left_out),
        within_percent=ceil(draw.job.result["shortfall"] / 100),
        changed_sheets=len({member for line in differing for member in (line.giver, line.receiver)}),
    )


def published_overview(standing: Standing) -> DrawOverview | None:
    draw = standing.published
    return draw_overview(draw.lines, draw.totals, draw.left_out) if draw.lines else None


def draw_overview(lines: Sequence[DrawnLine], totals: Totals, left_out: Mapping[int, str]) -> DrawOverview:
    named = Member.objects.filter(pk__in=listed({*totals.carried, *left_out}))
    members = sorted(named, key=lambda member: in_natural_order(member.key))
    traders = [Trader(each, totals.got[each.pk], totals.given[each.pk]) for each in members if totals.carried[each.pk]]
    values = {line.item: line.value for line in lines}
    return DrawOverview(
        traders=sorted(traders, key=lambda trader: trader.evenness),
        copies=sum(line.quantity for line in lines),
        value=sum(totals.got.values()),
        left_out=[(member, WhyLeftOut(left_out[member.pk])) for member in members if member.pk in left_out],
        dearest=_drawn_items([(item, values[item]) for item in nlargest(_ITEMS_SHOWN, values, key=values.__getitem__)]),
    )


def lines_with_changed_values(day: SwapDay) -> QuerySet[PackingLine]:
    lines = PackingLine.objects.filter(attendance__day=day, item__value__isnull=False)
    return lines.exclude(value=F("item__value"))


def changed_values(day: SwapDay) -> ChangedValues:
    lines = lines_with_changed_values(day)
    total = lines.aggregate(items=Count("item", distinct=True))["items"]
    if not total:
        return ChangedValues([], 0, set())
    typed_first = Case(When(item__value_origin=Origin.ADMIN, then=0), default=1)
    changes = lines.annotate(rank=typed_first, change=Abs(F("value") - F("item__value")))
    first = changes.values_list("item", "value", "rank", "change").distinct().order_by("rank", "-change", "item")
    shown = _drawn_items([(item, value) for item, value, *_order in first[:_ITEMS_SHOWN]])
    return ChangedValues(shown, total, set(day.revalued_items.values_list("pk", flat=True)))


def door_overview(day: SwapDay, *, find: str = "") -> DoorOverview:
    """The state of the door. It lists those who have something to pack or, for a search, whoever matches."""
    joined: list[Any] = by_name(with_copies(day.attendances.filter(status=Attendance.Status.JOINED)))
    expected = [each for each in joined if each.copies]
    sought = username_key(find.strip())
    found = [each for each in joined if sought in each.member.key or sought == str(each.pile)]
    return DoorOverview(
        attendances=found if sought else expected,
        expected=len(expected),
        present=sum(bool(each.checked_in_at) for each in expected),
        uncollected=Handover.objects.filter(receiver__day=day, collected=False, handed_back=0).count(),
    )


def _drawn_items(values: Sequence[tuple[int, int]]) -> list[DrawnItem]:
    items = Item.objects.in_bulk([item for item, _value in values])
    return [DrawnItem(items[item], value) for item, value in values if item in items]
