"""The two ordinary ends of an agreed trade. Call these while holding it."""

from datetime import datetime

from django.db.models import Q

from exchange.models import Event, Member, Trade
from exchange.models.trades import Fate
from exchange.services.trades.stock import settle
from exchange.services.trades.terms import frozen_parcels
from exchange.services.trades.timeline import record


def needs_everyone_to_cancel(trade: Trade) -> bool:
    moved = Q(sent_at__isnull=False) | Q(received_at__isnull=False)
    return trade.state in Trade.REPORTED or trade.legs.filter(moved).exists()


def complete_if_received(trade: Trade, now: datetime) -> None:
    if not trade.legs.filter(received_at=None).exists():
        for parcel in frozen_parcels(trade):
            settle(parcel, Fate.ARRIVED, now=now)
        record(trade, Event.Kind.COMPLETED, actor=None, state=Trade.State.COMPLETED, now=now)


def end_unsent(trade: Trade, kind: Event.Kind, *, actor: Member | None, now: datetime) -> None:
    """Cancel, with every parcel back in its giver's hands."""
    for parcel in frozen_parcels(trade):
        settle(parcel, Fate.KEPT, now=now)
    record(trade, kind, actor=actor, state=Trade.State.CANCELLED, now=now)
