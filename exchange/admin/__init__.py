"""Django admin. Every edit goes through a service, so that offers never go stale."""

from exchange.admin import access, catalogue, entries, invitations, matching, members, settings, trades, tuning, uploads

__all__ = [
    "access",
    "catalogue",
    "entries",
    "invitations",
    "matching",
    "members",
    "settings",
    "trades",
    "tuning",
    "uploads",
]
