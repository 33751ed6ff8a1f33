"""The outbox: notifications whose mail is owed, and sending it."""

import logging
import re
from collections.abc import Mapping
from datetime import datetime, timedelta

from django.conf import settings
from django.core.cache import cache
from django.core.mail import send_mail
from django.template.loader import render_to_string

from exchange.models import Member, Notification, SiteSettings
from exchange.services.errors import Refused
from exchange.services.waiting import if_free

logger = logging.getLogger(__name__)

MAIL_ATTEMPTS = 6
FIRST_RETRY = timedelta(minutes=2)
_MAILS_PER_TASK = 50
_FAULT = "mail-fault"
_ADDRESS = re.compile(r"[\w.%+=-]+@[\w.-]+")


def takes_mail(member: Member) -> bool:
    return bool(settings.MAIL_CONFIGURED and member.wants_mail and member.email and member.is_active)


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
        if takes_mail(member) and not try_mail(member.email, str(notification), "mail/notification.txt", context):
            return  # the server is probably down, and each try can hold this worker for a while
        Notification.objects.filter(pk=notification.pk).update(mail_due_at=None)


def try_mail(address: str, subject: str, template: str, context: Mapping[str, object]) -> bool:
    """Send one mail now, and say whether the server took it."""
    site = SiteSettings.load()
    body = render_to_string(template, {"site": site, "site_url": settings.SITE_URL, **context})
    try:
        send_mail(" ".join(f"[{site.name}] {subject}".split()), body, None, [address])
    except (OSError, ValueError) as error:
        logger.warning("A mail was not sent: %s", without_addresses(str(error)))
        return False
    return True


def send_test_mail(*, address: str) -> None:
    if not settings.MAIL_CONFIGURED:
        raise Refused("No mail server is set up. Set SWAPSITE_MAIL_URL.")
    try:
        send_mail(f"[{SiteSettings.load().name}] Test mail", f"Mail from {settings.SITE_URL} works.", None, [address])
    except (OSError, ValueError) as error:
        raise Refused(f"Sending through {settings.EMAIL_HOST}:{settings.EMAIL_PORT} failed: {error}") from error


def mail_fault() -> str:
    """Why the mail server did not take the latest mail, or nothing if it did."""
    return str(cache.get(_FAULT, "")) if settings.MAIL_CONFIGURED else ""


def without_addresses(fault: str) -> str:
    """A mail server's complaint, fit to keep. Logs outlive the accounts whose addresses it quotes."""
    return _ADDRESS.sub("[address]", fault)


def note_mail_fault(fault: str) -> None:
    fault = without_addresses(fault)
    with if_free():
        if fault != mail_fault():
            cache.set(_FAULT, fault, timeout=None)
