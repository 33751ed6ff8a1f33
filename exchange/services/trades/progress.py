"""From an agreed trade to its end."""

from collections.abc import Mapping
from datetime import datetime

from django.db.models import Q
from django.utils.translation import gettext as _

from exchange.models import Event, Member, Trade
from exchange.services.errors import Refused
from exchange.services.trades.stock import Fate, settle
from exchange.services.trades.terms import frozen_parcels
from exchange.services.trades.timeline import holding, record

State = Trade.State


def mark_sent(*, trade: Trade, member: Member, tracking: str = "", now: datetime) -> None:
    with holding(trade, member, *Trade.RESERVING):
        if not trade.legs.filter(giver=member, sent_at=None, received_at=None).update(sent_at=now, tracking=tracking):
            raise Refused(_("Your items are already marked as sent."))
        record(trade, Event.Kind.SENT, actor=member, text=tracking, now=now)


def mark_received(*, trade: Trade, member: Member, now: datetime) -> None:
    """Confirm receipt, which needs no "sent" first: clubs swap in person. The last receipt updates the lists."""
    with holding(trade, member, *Trade.RESERVING):
        if not trade.legs.filter(receiver=member, received_at=None).update(received_at=now):
            raise Refused(_("You have already confirmed receipt."))
        record(trade, Event.Kind.RECEIVED, actor=member, now=now)
        if trade.state == State.AGREED:
            _complete_if_received(trade, now)


def cancel(*, trade: Trade, member: Member, now: datetime) -> None:
    """Cancel at once if nothing has been sent. Otherwise ask to: the trade ends when everyone has asked."""
    with holding(trade, member, *Trade.RESERVING):
        if not trade.parties.filter(member=member, wants_to_cancel=False).update(wants_to_cancel=True):
            raise Refused(_("You have already asked to cancel."))
        if needs_everyone_to_cancel(trade) and trade.parties.filter(wants_to_cancel=False).exists():
            record(trade, Event.Kind.CANCEL_ASKED, actor=member, now=now)
            return
        for parcel in frozen_parcels(trade):
            settle(parcel, Fate.KEPT, now=now)
        record(trade, Event.Kind.CANCELLED, actor=member, state=State.CANCELLED, now=now)


def drop_cancellation(*, trade: Trade, member: Member, now: datetime) -> None:
    with holding(trade, member, *Trade.RESERVING):
        if not trade.parties.filter(member=member, wants_to_cancel=True).update(wants_to_cancel=False):
            raise Refused(_("You have not asked to cancel."))
        record(trade, Event.Kind.CANCEL_DROPPED, actor=member, now=now)


def needs_everyone_to_cancel(trade: Trade) -> bool:
    moved = Q(sent_at__isnull=False) | Q(received_at__isnull=False)
    return trade.state == State.DISPUTED or trade.legs.filter(moved).exists()


def report_problem(*, trade: Trade, member: Member, text: str, now: datetime) -> None:
    """Hand the trade to the admins. Its copies stay reserved until one of them decides."""
    with holding(trade, member, State.AGREED):
        record(trade, Event.Kind.REPORTED, actor=member, text=text, state=State.DISPUTED, now=now)


def resume(*, trade: Trade, note: str, now: datetime) -> None:
    """An admin lets a reported trade carry on."""
    with holding(trade, None, State.DISPUTED):
        record(trade, Event.Kind.RESUMED, actor=None, text=note, state=State.AGREED, now=now)
        _complete_if_received(trade, now)


def resolve(*, trade: Trade, fates: Mapping[int, Fate], note: str, now: datetime) -> None:
    """An admin ends a trade, saying for each giver's id what became of their parcel."""
    with holding(trade, None, *Trade.RESERVING):
        for parcel in frozen_parcels(trade):
            settle(parcel, fates[parcel.giver.pk], now=now)
        outcomes = {frozenset([Fate.ARRIVED]): State.COMPLETED, frozenset([Fate.KEPT]): State.CANCELLED}
        state = outcomes.get(frozenset(fates.values()), State.RESOLVED)
        record(trade, Event.Kind.RESOLVED, actor=None, text=note, state=state, now=now)


def remind(*, trade: Trade, quiet_since: datetime, now: datetime) -> None:
    with holding(trade, None, State.AGREED):
        if trade.updated_at > quiet_since:
            raise Refused(_("This trade has not stalled."))
        record(trade, Event.Kind.REMINDED, actor=None, now=now)


def _complete_if_received(trade: Trade, now: datetime) -> None:
    if not trade.legs.filter(received_at=None).exists():
        for parcel in frozen_parcels(trade):
            settle(parcel, Fate.ARRIVED, now=now)
        record(trade, Event.Kind.COMPLETED, actor=None, state=State.COMPLETED, now=now)
