"""Django admin. Every edit goes through a service, so that offers never go stale."""

from exchange.admin import catalogue, matching, members, trades, uploads

__all__ = ["catalogue", "matching", "members", "trades", "uploads"]
