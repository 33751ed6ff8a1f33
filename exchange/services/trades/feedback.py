"""Messages, ratings and the reputation that they add up to."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from django.db.models import Count, Q, Sum
from django.utils.translation import gettext as _

from exchange.models import Event, Member, Party, Trade
from exchange.services.database.bulk import listed
from exchange.services.errors import Refused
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
    parties = Party.objects.filter(member__in=listed(member.pk for member in members))
    records = parties.values_list("member").annotate(
        trades=Count("pk", filter=Q(trade__state=Trade.State.COMPLETED)), ratings=Count("rating"), stars=Sum("rating")
    )
    found: dict[int, Reputation] = defaultdict(Reputation)
    for member, trades, ratings, stars in records:
        found[member] = Reputation(trades, ratings, stars / ratings if ratings else None)
    return found
