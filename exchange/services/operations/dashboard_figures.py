"""Figures for the admin's dashboard."""

from collections import Counter
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from django.db.models import Count, Q
from django.db.models.functions import TruncWeek
from django.utils.timezone import localtime

from exchange.models import Item, Member, Trade
from exchange.models.catalogue import is_listed
from exchange.services.items.proposed_values import DISPUTED

WEEKS = 12
RECENTLY = timedelta(days=30)

NEEDS = {
    "approval": Q(approved=False),
    "value": Q(is_listed(), value=None),
    "review": DISPUTED,
    "any-value": Q(value=None),
}
"""Filters on items, by what they need from an admin."""


class Week(NamedTuple):
    start: date
    proposed: int
    agreed: int


def items_needing(need: str) -> int:
    return Item.objects.filter(NEEDS[need]).count()


def recent_visitors(*, now: datetime) -> int:
    return Member.objects.filter(is_active=True, last_login__isnull=False, last_seen_at__gt=now - RECENTLY).count()


def weekly_trades(*, now: datetime) -> list[Week]:
    """The last weeks in order, ending with this one."""
    today = localtime(now)
    starts = [today.date() - timedelta(days=today.weekday(), weeks=back) for back in reversed(range(WEEKS))]
    since = datetime.combine(starts[0], time.min, today.tzinfo)
    proposed, agreed = (_by_week(field, since) for field in ("created_at", "agreed_at"))
    return [Week(start, proposed[start], agreed[start]) for start in starts]


def _by_week(field: str, since: datetime) -> Counter[date]:
    weeks = Trade.objects.filter(**{f"{field}__gte": since}).values_list(TruncWeek(field)).annotate(count=Count("pk"))
    return Counter({week.date(): count for week, count in weeks})
