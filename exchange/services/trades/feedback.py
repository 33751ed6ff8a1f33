"""Messages, ratings and the reputation that they add up to."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from django.db.models import Avg, Count, Q
from django.utils.translation import gettext as _

from exchange.matching.overlap import BLOCK
from exchange.models import Event, Member, Party, Trade
from exchange.services.errors import Refused
from exchange.services.matching.overlaps import between
from exchange.services.trades.timeline import holding, record

RATEABLE = (Trade.State.COMPLETED, Trade.State.RESOLVED)
TALKATIVE = (*Trade.OPEN, *RATEABLE)


class Reputation(NamedTuple):
    trades: int = 0
    ratings: int = 0
    average: float | None = None


def send_message(*, trade: Trade, member: Member, text: str, now: datetime) -> None:
    """Write to the partner. A block ends the conversation, but not while there is a trade to finish."""
    with holding(trade, member, *TALKATIVE):
        vetoes = between(member.pk, trade.members.values_list("pk", flat=True)).values_list("item", "deal")
        if not trade.is_open and BLOCK in vetoes:
            raise Refused(_("This conversation is closed."))
        record(trade, Event.Kind.MESSAGE, actor=member, text=text, now=now)


def rate(*, trade: Trade, member: Member, stars: int, now: datetime) -> None:
    with holding(trade, member, *RATEABLE):
        if not 1 <= stars <= 5:
            raise Refused(_("Give one to five stars."))
        if not trade.parties.exclude(member=member).filter(rating=None).update(rating=stars):
            raise Refused(_("You have already rated this trade."))
        record(trade, Event.Kind.RATED, actor=member, text="★" * stars + "☆" * (5 - stars), now=now)


def reputations(members: Iterable[Member]) -> dict[int, Reputation]:
    """By member id. Members with no trades are in it too."""
    rows = (
        Party.objects.filter(member__in=list(members))
        .values_list("member")
        .annotate(
            trades=Count("pk", filter=Q(trade__state=Trade.State.COMPLETED)),
            ratings=Count("rating"),
            average=Avg("rating"),
        )
    )
    return defaultdict(Reputation, {member: Reputation(*figures) for member, *figures in rows})
