"""The link in every notification that switches such mail off, with no sign-in."""

from django.conf import settings
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from exchange.models import Member


def unsubscribe_link(member: Member) -> str:
    return settings.SITE_URL + reverse("unsubscribe", args=[member.pk, _token(member)])


def subscriber(*, member_id: int, token: str) -> Member | None:
    """The member whose link this is. A link works for as long as they keep the address that it was sent to."""
    member = Member.objects.filter(pk=member_id, deleted_at=None).first()
    return member if member and constant_time_compare(token, _token(member)) else None


def _token(member: Member) -> str:
    return salted_hmac("unsubscribe", f"{member.pk}:{member.email.lower()}", algorithm="sha256").hexdigest()[:24]
