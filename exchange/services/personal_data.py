"""Everything that the site holds about one member."""

from typing import Any

from exchange.models import Member, Trade
from exchange.services.trades.terms import frozen_terms

_ACCOUNT = ["username", "email", "contact", "country", "domestic_only", "paused", "wants_mail", "date_joined"]
_ACCOUNT += ["smallest_swap", "smallest_swap_abroad"]
_ENTRY = ["kind", "any_edition", "item__code", "item__name", "quantity", "condition", "language", "note"]


def personal_data(member: Member) -> dict[str, Any]:
    """Ready for JSON. Values are in hundredths."""
    return {
        "account": Member.objects.values(*_ACCOUNT, "last_login", "last_seen_at").get(pk=member.pk),
        "lists": list(member.entries.values(*_ENTRY)),
        "suggestions": list(member.suggestions.values("code", "name", "proposed_value", "approved")),
        "proposed_prices": list(member.proposed_prices.values("item__code", "value")),
        "refusals": [
            {"partner": str(refusal.partner), "item": refusal.item and refusal.item.code, "deal": refusal.deal}
            for refusal in member.refusals.select_related("partner", "item")
        ],
        "trades": [_trade(trade, member) for trade in member.trades.order_by("pk")],
    }


def _trade(trade: Trade, member: Member) -> dict[str, Any]:
    terms = frozen_terms(trade, member)
    return {
        "number": trade.pk,
        "state": trade.state,
        "partner": str(terms.partner),
        "gets": [line._asdict() for line in terms.gets.lines],
        "gives": [line._asdict() for line in terms.gives.lines],
        "timeline": [{"at": e.at, "event": str(e), "text": e.text} for e in trade.events.select_related("actor")],
    }
