"""Messages, ratings and the reputation that they add up to."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Exists, OuterRef, Q, Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from exchange.models import Attendance, Event, Leg, Member, Party, SiteSettings, Trade
from exchange.models.swap_days import DayState
from exchange.models.trades import Fate, Fault, TradeState
from exchange.services.errors import Refused
from exchange.services.trades.rules import Action, rating_ends
from exchange.services.trades.timeline import acting, record

_COMMENTS_SHOWN = 5


@dataclass
class Reputation:
    """What others see of a member's past trades and swap days."""

    trades: int = 0  # settled ones that are `on_record`, and in which their own parcel went
    partners: int = 0  # different members in those trades
    ratings: int = 0
    average: float | None = None  # of the ratings, in stars
    walked_away: int = 0  # trades that they cancelled alone
    not_sent: int = 0  # parcels, by an admin's ruling
    swap_days: int = 0
    no_shows: int = 0  # swap days that they stayed away from, without notice


def send_message(*, trade: Trade, member: Member, text: str, now: datetime) -> None:
    with acting(trade, member, Action.MESSAGE, now):
        record(trade, Event.Kind.MESSAGE, actor=member, text=text, now=now)


def rate(*, trade: Trade, member: Member, stars: int, comment: str = "", now: datetime) -> None:
    """Rate the member whose parcel this one was to get, or change that rating while it is hidden."""
    with acting(trade, member, Action.RATE, now) as position:
        if not 1 <= stars <= 5:
            raise Refused(_("Give one to five stars."))
        rated = position.party(position.incoming.giver_id)
        trade.parties.filter(pk=rated.pk).update(rating=stars, comment=comment, hidden_until=position.rate_until)
        if not rated.rating:
            record(trade, Event.Kind.RATED, actor=member, now=now)
        schedule_ratings(trade, now)


def schedule_ratings(trade: Trade, now: datetime) -> None:
    """Show a locked trade's ratings if all are in, and otherwise hide them until the time for rating ends.

    That way, nobody can rate in answer to the rating that they got.
    """
    parties = {party.member_id: party for party in trade.parties.select_related("member")}
    may_rate = {pk for pk, party in parties.items() if party.fault != Fault.NOT_SENT and party.member.is_active}
    awaited = any(leg.receiver_id in may_rate and not parties[leg.giver_id].rating for leg in trade.legs.all())
    until = rating_ends(trade, trade.events.all(), SiteSettings.load()) if awaited else None
    trade.parties.filter(hidden_until__gt=now).update(hidden_until=until)


def reputations(members: Iterable[Member], *, now: datetime | None = None) -> dict[int, Reputation]:
    """Each member's reputation, by id. A member with no history has an empty one."""
    went = Q(fate__in=[Fate.ARRIVED, Fate.LOST]) | Q(
        fate="", trade__state=TradeState.RESOLVED, received_at__isnull=False
    )
    completed = Q(Exists(Leg.objects.filter(went, trade=OuterRef("trade"), giver=OuterRef("member"))))
    completed &= Q(trade__on_record=True)
    shown = _shown_ratings(now or timezone.now())
    ids = [member.pk for member in members]
    parties = Party.objects.filter(member__in=ids)
    records = parties.values("member").annotate(
        trades=Count("pk", filter=completed),
        ratings=Count("pk", filter=shown),
        stars=Sum("rating", filter=shown),
        walked_away=Count("pk", filter=Q(fault=Fault.WALKED_AWAY)),
        not_sent=Count("pk", filter=Q(fault=Fault.NOT_SENT)),
    )
    found: dict[int, Reputation] = defaultdict(Reputation)
    for each in records:
        found[each["member"]] = Reputation(
            trades=each["trades"],
            ratings=each["ratings"],
            average=each["stars"] / each["ratings"] if each["ratings"] else None,
            walked_away=each["walked_away"],
            not_sent=each["not_sent"],
        )
    if traders := [member for member, reputation in found.items() if reputation.trades]:
        fellows = Party.objects.filter(completed, member__in=traders).values_list("member")
        for member, with_self in fellows.annotate(Count("trade__parties__member", distinct=True)):
            found[member].partners = with_self - 1
    closed = Attendance.objects.filter(member__in=ids, day__state=DayState.CLOSED).values_list("member")
    for member, came, missed in closed.annotate(Count("checked_in_at"), missed=Count("pk", filter=Q(no_show=True))):
        found[member].swap_days = came
        found[member].no_shows = missed
    return found


def comments_on(member: Member, *, now: datetime) -> list[Party]:
    """The member's latest ratings that have a comment and are no longer hidden."""
    return list(member.parties.filter(_shown_ratings(now)).exclude(comment="").order_by("-pk")[:_COMMENTS_SHOWN])


def _shown_ratings(now: datetime) -> Q:
    """A filter for the parties whose rating others may see."""
    return Q(Q(hidden_until=None) | Q(hidden_until__lte=now), rating__isnull=False, rating_set_aside=False)
