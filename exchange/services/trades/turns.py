"""A member's list of trades, and whose turn it is in each."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db.models import Case, Prefetch, QuerySet, TextChoices, When, prefetch_related_objects
from django.utils.translation import gettext_lazy as _

from exchange.models import Amendment, Event, Leg, Member, Party, SiteSettings, Trade
from exchange.models.trades import Fault, TradeState
from exchange.services.trades.rules import ENDINGS, RATEABLE, is_in_person, rating_ends


class Turn(TextChoices):
    """What a member is to do next."""

    ANSWER = "answer", _("Waiting for your answer")
    AMENDMENT = "amendment", _("Answer the amendment")
    CANCELLATION = "cancellation", _("Answer the request to cancel")
    ADDRESS = "address", _("Give your address")
    MEET = "meet", _("Meet and swap")
    SEND = "send", _("Your turn to send")
    RECEIVE = "receive", _("Confirm when it arrives")
    RATE = "rate", _("Your turn to rate")


class Summary(NamedTuple):
    """A trade in a list."""

    trade: Trade
    others: list[Member]
    incoming: Leg
    outgoing: Leg
    turn: Turn | None  # None if it is not the member's
    waiting_for: list[Member]  # the others whose turn it is


def trades_of(member: Member) -> QuerySet[Trade]:
    """The member's trades, the open ones first. Pass them, or a page of them, to `summaries`."""
    open_first = Case(When(state__in=Trade.OPEN, then=0), default=1)
    return member.trades.order_by(open_first, "-updated_at", "-pk")


def summaries(member: Member, trades: Iterable[Trade], *, now: datetime | None = None) -> list[Summary]:
    """Summarise each trade for the member. Without `now`, only what a proposal needs is read."""
    trades = list(trades)
    if not trades:
        return []
    prefetch_related_objects(trades, "legs", Prefetch("parties", Party.objects.select_related("member").order_by("pk")))
    open_amendments = list(Amendment.objects.filter(leg__trade__in=trades).select_related("leg")) if now else []
    site = SiteSettings.load() if now else None
    rateable = _rateable(trades, site, now) if site and now else set()
    rows = []
    for trade in trades:
        legs = list(trade.legs.all())
        members = {party.member_id: party.member for party in trade.parties.all()}
        incoming = next(leg for leg in legs if leg.receiver_id == member.pk)
        outgoing = next(leg for leg in legs if leg.giver_id == member.pk)
        incoming.giver = members[incoming.giver_id]
        others = [incoming.giver, *(members[leg.giver_id] for leg in legs if leg not in (incoming, outgoing))]
        meeting = bool(site and is_in_person(trade, list(members.values()), legs, site))
        turns = _turns(trade, [each for each in open_amendments if each.leg.trade_id == trade.pk], meeting=meeting)
        if trade in rateable and _owes_rating(trade, incoming):
            turns[member.pk] = Turn.RATE
        waiting_for = [other for other in others if other.pk in turns]
        rows.append(Summary(trade, others, incoming, outgoing, turns.get(member.pk), waiting_for))
    return rows


def _turns(trade: Trade, open_amendments: Sequence[Amendment], *, meeting: bool) -> dict[int, Turn]:
    """The most urgent turn of each member on whom the trade is waiting, by their id."""
    parties = {party.member_id: party for party in trade.parties.all()}
    if trade.state == TradeState.PROPOSED:
        return {member: Turn.ANSWER for member, party in parties.items() if not party.consented_at}
    if trade.state not in Trade.RESERVING:
        return {}
    turns: list[tuple[int, Turn]] = []  # the most urgent first
    for each in open_amendments:
        turns += [
            (member, Turn.AMENDMENT) for member in parties if member not in (each.leg.giver_id, *each.accepted_by)
        ]
    if any(party.wants_to_cancel for party in parties.values()):
        turns += [(member, Turn.CANCELLATION) for member, party in parties.items() if not party.wants_to_cancel]
    unsent = [leg for leg in trade.legs.all() if not (leg.has_moved or leg.is_empty)]
    if meeting:
        has_met = {leg.receiver_id for leg in trade.legs.all() if leg.received_at}
        return dict(reversed([*turns, *((member, Turn.MEET) for member in parties if member not in has_met)]))
    unaddressed = [leg for leg in unsent if not parties[leg.receiver_id].member.has_address]
    turns += [(leg.receiver_id, Turn.ADDRESS) for leg in unaddressed]
    held_up = [*unaddressed, *(each.leg for each in open_amendments)]
    turns += [(leg.giver_id, Turn.SEND) for leg in unsent if leg not in held_up]
    turns += [(leg.receiver_id, Turn.RECEIVE) for leg in trade.legs.all() if leg.sent_at and not leg.received_at]
    return dict(reversed(turns))


def _rateable(trades: Iterable[Trade], site: SiteSettings, now: datetime) -> set[Trade]:
    """The trades whose time for rating is still running."""
    ended = [trade for trade in trades if trade.state in RATEABLE and trade.on_record]
    endings = list(Event.objects.filter(trade__in=ended, kind__in=ENDINGS))
    return {
        trade
        for trade in ended
        if now < rating_ends(trade, [event for event in endings if event.trade_id == trade.pk], site)
    }


def _owes_rating(trade: Trade, incoming: Leg) -> bool:
    parties = {party.member_id: party for party in trade.parties.all()}
    return not parties[incoming.giver_id].rating and parties[incoming.receiver_id].fault != Fault.NOT_SENT
