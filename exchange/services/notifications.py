"""Notifications on the site, and the outbox that mails them."""

import logging
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.template.loader import render_to_string

from exchange.models import Event, Member, Notification, Offer, SiteSettings
from exchange.models.members import available_q
from exchange.services.wakeups import wake

logger = logging.getLogger(__name__)

MAIL_ATTEMPTS = 6
FIRST_RETRY = timedelta(minutes=2)
_MAILS_PER_TASK = 50
_DIGESTS_PER_ROUND = 1_000


def notify(members: Iterable[Member], *, event: Event | None, now: datetime) -> None:
    notifications = [
        Notification(member=member, event=event, created_at=now, mail_due_at=now if _takes_mail(member) else None)
        for member in members
        if not member.deleted_at
    ]
    Notification.objects.bulk_create(notifications)
    if any(notification.mail_due_at for notification in notifications):
        wake("send_mail")


def mark_read(member: Member, **filters: object) -> None:
    # Looking first keeps an ordinary page view from queueing for SQLite's write lock.
    if (unread := member.notifications.filter(read=False, **filters)).exists():
        unread.update(read=True)


def mail_is_due(*, now: datetime) -> bool:
    return Notification.objects.filter(mail_due_at__lte=now).exists()


def send_due_mail(*, now: datetime) -> None:
    """Send some of the outbox. A mail that fails is tried again later, at growing intervals."""
    due = Notification.objects.filter(mail_due_at__lte=now)
    for notification in due.select_related("member", "event__actor").order_by("mail_due_at")[:_MAILS_PER_TASK]:
        attempts = notification.mail_attempts + 1
        retry_at = now + FIRST_RETRY * 4 ** (attempts - 1) if attempts < MAIL_ATTEMPTS else None
        # Booking the retry first also claims the mail against other workers.
        if not due.filter(pk=notification.pk).update(mail_due_at=retry_at, mail_attempts=attempts):
            continue
        member, context = notification.member, {"notification": notification}
        if _takes_mail(member) and not try_mail(member.email, str(notification), "mail/notification.txt", context):
            return  # the server is probably down, and each try can hold this worker for a while
        Notification.objects.filter(pk=notification.pk).update(mail_due_at=None)


def try_mail(address: str, subject: str, template: str, context: Mapping[str, object]) -> bool:
    """Send one mail now, and say whether the server took it."""
    site = SiteSettings.load()
    body = render_to_string(template, {"site": site, "site_url": settings.SITE_URL, **context})
    try:
        send_mail(" ".join(f"[{site.name}] {subject}".split()), body, None, [address])
    except (OSError, ValueError) as error:
        logger.warning("A mail was not sent: %s", error)
        return False
    return True


def note_offer_seen(member: Member, gain: int) -> None:
    """Spare the member a digest about an offer that they have already looked at."""
    if gain > member.digest_gain:
        Member.objects.filter(pk=member.pk).update(digest_gain=gain)


def send_digests(*, now: datetime) -> None:
    """Tell members whose best offer beats the last one they knew of, at most once a day."""
    best = Coalesce(Subquery(Offer.objects.filter(member=OuterRef("pk"), rank=1).values("gets_value")), 0)
    rested = Q(digest_at=None) | Q(digest_at__lte=now - timedelta(days=1))
    members = Member.objects.filter(available_q(), rested, last_login__isnull=False).annotate(best=best)
    for member in members.exclude(best=F("digest_gain"))[:_DIGESTS_PER_ROUND]:
        better = member.best > member.digest_gain
        with transaction.atomic():
            claimed = Member.objects.filter(rested, pk=member.pk).update(
                digest_gain=member.best, digest_at=now if better else member.digest_at
            )
            if claimed and better:
                notify([member], event=None, now=now)


def _takes_mail(member: Member) -> bool:
    return bool(settings.MAIL_CONFIGURED and member.wants_mail and member.email and member.is_active)
