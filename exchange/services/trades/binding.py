"""Storing terms as a trade, and binding its members to them. Lock the members first."""

from collections.abc import Collection, Sequence
from datetime import datetime

from exchange.models import Leg, Line, Member, Party, Trade
from exchange.services.trades import stock
from exchange.services.trades.hand_made import goes_on_record
from exchange.services.trades.terms import Parcel, digest_of


def freeze(trade: Trade, parcels: Sequence[Parcel], *, consenting: Collection[Member], now: datetime) -> None:
    """Store a new trade of these parcels, with the consent of some of its members."""
    trade.digest = digest_of(parcels)
    trade.created_at = trade.updated_at = now
    trade.save()
    members = dict.fromkeys([*consenting, *(parcel.giver for parcel in parcels)])
    Party.objects.bulk_create(
        Party(trade=trade, member=member, consented_at=now if member in consenting else None) for member in members
    )
    for parcel in parcels:
        leg = Leg.objects.create(
            trade=trade, giver=parcel.giver, receiver=parcel.receiver, value=parcel.value, unvalued=parcel.unvalued
        )
        lines = [Line.from_parcel_line(line, leg=leg, unwished=line.unwished) for line in parcel.lines]
        Line.objects.bulk_create(lines, batch_size=1000)


def bind(trade: Trade, parcels: Sequence[Parcel], *, now: datetime) -> None:
    """Reserve the frozen parcels of a trade that everyone has agreed to. The event that says so saves the trade."""
    for parcel in parcels:
        stock.reserve(parcel, now=now)
    trade.on_record = goes_on_record(trade, parcels)
    trade.agreed_at = now
