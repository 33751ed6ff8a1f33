"""Filters for offers and trades: {% load deals %}."""

from collections.abc import Iterable
from datetime import datetime

from django import template
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from exchange.models import Member
from exchange.services.trades.terms import Parcel

register = template.Library()


@register.filter
def distance(one: int, other: int) -> int:
    return abs(one - other)


@register.filter
def names(members: Iterable[Member]) -> str:
    """The members' names in a sentence: "ann", or "ann and bob"."""
    return _(" and ").join(map(str, members))


@register.filter
def not_given(parcel: Parcel) -> list[str]:
    """Sentences on what a parcel's giver has left unsaid, where that bears on its worth or the receiver's standards.

    A dear copy with no condition is marked on its own line instead.
    """
    receiver = parcel.receiver
    ungraded = [line for line in parcel.lines if not line.copies.grade]
    cheap = sum(not line.is_dear if line.lacks_condition else bool(receiver.worst_grade) for line in ungraded)
    no_language = sum(not line.copies.languages for line in parcel.lines)
    words = []
    if cheap:
        some = _("Condition not given for %d of these") % cheap
        words.append(_("Condition not given") if cheap == len(parcel.lines) else some)
    if no_language and receiver.asks_for_languages:
        some = _("Language not given for %d of these") % no_language
        words.append(_("Language not given") if no_language == len(parcel.lines) else some)
    return words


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
