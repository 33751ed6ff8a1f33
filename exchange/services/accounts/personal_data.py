"""Everything that the site holds about one member."""

from typing import Any

from django.db.models import Prefetch

from exchange.models import Event, Leg, Member, Trade
from exchange.services.trades.terms import Parcel, own_terms, parcels_by_trade

_ACCOUNT = ["username", "email", "contact", "country", "domestic_only", "paused", "wants_mail", "date_joined"]
_ACCOUNT += ["smallest_swap", "smallest_swap_abroad", "wants_rings", "private_lists", "mail_refused"]
_ENTRY = ["kind", "any_edition", "item__code", "item__name", "quantity", "condition", "language", "note"]


def personal_data(member: Member) -> dict[str, Any]:
    """Ready for JSON. Values are in hundredths."""
    return {
        "account": Member.objects.values(*_ACCOUNT, "last_login", "last_seen_at").get(pk=member.pk),
        "lists": list(member.entries.values(*_ENTRY)),
        "suggestions": list(member.suggestions.values("code", "name", "proposed_value", "approved")),
        "proposed_prices": list(member.proposed_prices.values("item__code", "value")),
        "refusals": [
            {
                "partner": str(refusal.partner),
                "item": refusal.item and refusal.item.code,
                "deal": refusal.deal,
                "reason": refusal.reason,
            }
            for refusal in member.refusals.select_related("partner", "item")
        ],
        "trades": _trades(member),
    }


def _trades(member: Member) -> list[dict[str, Any]]:
    parcels = parcels_by_trade(Leg.objects.filter(trade__in=member.trades.all()))
    events = Prefetch("events", Event.objects.select_related("actor"))
    return [_trade(trade, member, parcels[trade.pk]) for trade in member.trades.order_by("pk").prefetch_related(events)]


def _trade(trade: Trade, member: Member, parcels: list[Parcel]) -> dict[str, Any]:
    terms = own_terms(parcels, member)
    return {
        "number": trade.pk,
        "state": trade.state,
        "partner": str(terms.partner),
        "gives_to": str(terms.gives.receiver),
        "gets": [line._asdict() for line in terms.gets.lines],
        "gives": [line._asdict() for line in terms.gives.lines],
        "timeline": [{"at": event.at, "event": str(event), "text": event.text} for event in trade.events.all()],
    }
