"""Messages, ratings and the reputation that they add up to."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.expressions import RawSQL
from django.utils.translation import gettext as _

from exchange.models import Event, Member, Party, Trade
from exchange.services.bulk import rows_by_ids
from exchange.services.errors import Refused
from exchange.services.trades.rules import RATEABLE as RATEABLE
from exchange.services.trades.rules import TALKATIVE as TALKATIVE
from exchange.services.trades.rules import Action
from exchange.services.trades.timeline import acting, record


class Reputation(NamedTuple):
    trades: int = 0
    ratings: int = 0
    average: float | None = None


def send_message(*, trade: Trade, member: Member, text: str, now: datetime) -> None:
    with acting(trade, member, Action.MESSAGE, now):
        record(trade, Event.Kind.MESSAGE, actor=member, text=text, now=now)


def rate(*, trade: Trade, member: Member, stars: int, now: datetime) -> None:
    """Rate the member whose parcel this one was to get."""
    with acting(trade, member, Action.RATE, now) as position:
        if not 1 <= stars <= 5:
            raise Refused(_("Give one to five stars."))
        trade.parties.filter(member=position.incoming.giver_id).update(rating=stars)
        record(trade, Event.Kind.RATED, actor=member, text="★" * stars + "☆" * (5 - stars), now=now)


def reputations(members: Iterable[Member]) -> dict[int, Reputation]:
    """By member id. Members with no trades are in it too."""
    found: dict[int, Reputation] = defaultdict(Reputation)
    for member, trades, ratings, stars in _records_of(member.pk for member in members):
        found[member] = Reputation(trades, ratings, stars / ratings if ratings else None)
    return found


@rows_by_ids
def _records_of(members: RawSQL) -> QuerySet[Any, Any]:
    """(member, completed trades, ratings, stars in all)"""
    completed = Count("pk", filter=Q(trade__state=Trade.State.COMPLETED))
    parties = Party.objects.filter(member__in=members).values_list("member")
    return parties.annotate(trades=completed, ratings=Count("rating"), stars=Sum("rating"))
