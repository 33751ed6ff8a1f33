"""The two ordinary ends of an agreed trade. Lock the trade first."""

from collections.abc import Iterable
from datetime import datetime

from exchange.models import Event, Leg, Line, Member, Trade
from exchange.models.trades import EMPTY_LEG, Fate, TradeState
from exchange.services.trades.rules import takes_everyone_to_cancel
from exchange.services.trades.stock import settle
from exchange.services.trades.terms import frozen_parcels
from exchange.services.trades.timeline import record


def needs_everyone_to_cancel(trade: Trade) -> bool:
    return takes_everyone_to_cancel(trade, Leg.objects.filter(trade=trade))


def state_after(fates: Iterable[str]) -> str:
    """The state in which a trade ends when its parcels have these fates."""
    distinct = set(fates)
    if distinct == {Fate.ARRIVED}:
        return TradeState.COMPLETED
    return TradeState.CANCELLED if distinct == {Fate.KEPT} else TradeState.RESOLVED


def complete_if_received(trade: Trade, now: datetime) -> None:
    """Settle the lists if every parcel has been received, counting missing copies as lost.

    A reported problem stays open, but keeps nothing reserved.
    """
    if trade.legs.filter(~EMPTY_LEG, received_at=None).exists():
        return
    missed = Line.objects.filter(leg__trade=trade, missing__gt=0).values_list("pk", "missing")
    lost = {pk: {Fate.LOST: copies} for pk, copies in missed}
    for parcel in frozen_parcels(trade):
        settle(parcel, Fate.ARRIVED, lines=lost, now=now)
    if trade.state == TradeState.DISPUTED:
        record(trade, Event.Kind.SETTLED, actor=None, state=TradeState.REOPENED, now=now)
    else:
        record(trade, Event.Kind.COMPLETED, actor=None, state=TradeState.COMPLETED, now=now)


def end_unsent(trade: Trade, kind: Event.Kind, *, actor: Member | None, now: datetime) -> None:
    """Cancel the trade, and leave every parcel with its giver."""
    for parcel in frozen_parcels(trade):
        settle(parcel, Fate.KEPT, now=now)
    record(trade, kind, actor=actor, state=TradeState.CANCELLED, now=now)
