"""What members do from an agreed trade to its end."""

from datetime import datetime, timedelta

from exchange.models import Event, Member, Trade
from exchange.services.trades.endings import complete_if_received, end_unsent, needs_everyone_to_cancel
from exchange.services.trades.rules import Action, Position
from exchange.services.trades.timeline import acting, record

State = Trade.State

_REPEATS_ARE_QUIET_FOR = timedelta(days=1)


def mark_sent(*, trade: Trade, member: Member, tracking: str = "", now: datetime) -> None:
    with acting(trade, member, Action.SEND, now):
        trade.legs.filter(giver=member).update(sent_at=now, tracking=tracking)
        _forget_cancellations(trade)
        record(trade, Event.Kind.SENT, actor=member, text=tracking, now=now)


def mark_received(*, trade: Trade, member: Member, now: datetime) -> None:
    """Confirm receipt, which needs no "sent" first: clubs swap in person. The last receipt updates the lists."""
    with acting(trade, member, Action.RECEIVE, now):
        trade.legs.filter(receiver=member).update(received_at=now)
        _forget_cancellations(trade)
        record(trade, Event.Kind.RECEIVED, actor=member, now=now)
        if trade.state == State.AGREED:
            complete_if_received(trade, now)


def cancel(*, trade: Trade, member: Member, now: datetime) -> None:
    """Cancel at once if nothing has been sent. Otherwise ask to: the trade ends when everyone has asked."""
    with acting(trade, member, Action.CANCEL, now) as position:
        trade.parties.filter(member=member).update(wants_to_cancel=True)
        if needs_everyone_to_cancel(trade) and not all(party.wants_to_cancel for party in position.others):
            _record_once(position, Event.Kind.CANCEL_ASKED)
        else:
            end_unsent(trade, Event.Kind.CANCELLED, actor=member, now=now)


def drop_cancellation(*, trade: Trade, member: Member, now: datetime) -> None:
    with acting(trade, member, Action.CARRY_ON, now) as position:
        trade.parties.filter(member=member).update(wants_to_cancel=False)
        _record_once(position, Event.Kind.CANCEL_DROPPED)


def _forget_cancellations(trade: Trade) -> None:
    """A parcel has moved, so earlier requests to cancel no longer apply."""
    trade.parties.update(wants_to_cancel=False)


def _record_once(position: Position, kind: Event.Kind) -> None:
    """A member who keeps changing their mind sends the others one notice a day."""
    recent = position.trade.events.filter(
        kind=kind, actor=position.member, at__gt=position.now - _REPEATS_ARE_QUIET_FOR
    )
    record(position.trade, kind, actor=position.member, quietly=recent.exists(), now=position.now)
