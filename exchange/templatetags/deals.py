"""Filters for offers and trades: {% load deals %}."""

from collections.abc import Iterable
from datetime import datetime

from django import template
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from exchange.models import Member

register = template.Library()


@register.filter
def distance(one: int, other: int) -> int:
    return abs(one - other)


@register.filter
def names(members: Iterable[Member]) -> str:
    """The members' names in a sentence: "ann", or "ann and bob"."""
    return _(" and ").join(map(str, members))


@register.filter
def last_here(seen_at: datetime) -> str:
    """When a member was last here, no more exactly than to the day."""
    days = (timezone.now() - seen_at).days
    return ngettext("Here %d day ago", "Here %d days ago", days) % days if days > 0 else _("Here today")


@register.filter
def presence(member: Member) -> str:
    """Whether the member is around, which hints at how soon they will answer."""
    if not member.is_active:
        return _("No longer a member")
    if not member.last_login:
        return _("Has never signed in")
    return _("Paused") if member.paused else last_here(member.last_seen_at)
