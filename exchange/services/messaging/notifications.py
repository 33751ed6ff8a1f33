"""News for members: of their trades, and of better offers and first rings."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from exchange.models import Event, Member, Notification, Offer, RingOffer, SiteSettings, SwapDay
from exchange.models.members import available_q
from exchange.services.database.lock_timeouts import if_free
from exchange.services.matching.ring_marks import mark_members_without_offers
from exchange.services.matching.rings import standing_rings
from exchange.services.messaging.mail import (
    takes_mail,
)
from exchange.services.wakeups import wake

_BULLETINS_PER_ROUND = 1_000
_RING_BULLETINS_PER_ROUND = 200


def notify(members: Iterable[Member], *, event: Event | None, topic: str = "", now: datetime) -> None:
    _send([Notification(member=member, event=event, topic=topic) for member in members], now)


def tell_of_swap_day(day: SwapDay, topic: Notification.Topic, texts: Mapping[Member, str], *, now: datetime) -> None:
    _send([Notification(member=member, swap_day=day, topic=topic, text=text) for member, text in texts.items()], now)


def news_for(member: Member) -> QuerySet[Notification]:
    """A member's notifications, newest first, each with the trade and the partners that it is about."""
    news = member.notifications.select_related("event__actor", "event__trade", "swap_day")
    return news.prefetch_related("event__trade__members").order_by("-pk")


def mark_read(member: Member, **filters: object) -> None:
    # Looking first keeps an ordinary page view from queueing for SQLite's write lock.
    if (unread := member.notifications.filter(read=False, **filters)).exists():
        with if_free():
            unread.update(read=True)


def note_offer_seen(member: Member, gain: int) -> None:
    """Spare the member a bulletin about an offer that they have already looked at."""
    if gain > member.digest_gain:
        with if_free():
            Member.objects.filter(pk=member.pk).update(digest_gain=gain)


def send_bulletins(*, now: datetime) -> None:
    """Tell members of a better offer or, if they have none, of a ring. Nobody is told more than once a day."""
    _tell_of_offers(now)
    if SiteSettings.load().rings:
        mark_members_without_offers(now=now)  # for a later round to tell of
        _forget_lost_rings()
        _tell_of_rings(now)


def _send(notifications: list[Notification], now: datetime) -> None:
    notifications = [notification for notification in notifications if not notification.member.deleted_at]
    for notification in notifications:
        notification.created_at = now
        notification.mail_due_at = now if takes_mail(notification.member) else None
    Notification.objects.bulk_create(notifications, batch_size=1_000)
    if any(notification.mail_due_at for notification in notifications):
        wake("send_mail")


def _due_a_bulletin(now: datetime) -> QuerySet[Member]:
    rested = Q(digest_at=None) | Q(digest_at__lte=now - timedelta(days=1))
    return Member.objects.filter(available_q(), rested, last_login__isnull=False)


def _tell_of_offers(now: datetime) -> None:
    best = Coalesce(Subquery(Offer.objects.filter(member=OuterRef("pk"), rank=1).values("gets_value")), 0)
    due = _due_a_bulletin(now)
    for member in due.annotate(best=best).exclude(best=F("digest_gain"))[:_BULLETINS_PER_ROUND]:
        better = member.best > member.digest_gain
        with transaction.atomic():
            claimed = due.filter(pk=member.pk).update(
                digest_gain=member.best, digest_at=now if better else member.digest_at
            )
            if claimed and better:
                notify([member], event=None, now=now)


def _forget_lost_rings() -> None:
    """Note which members no longer have a ring, so that their next one is news again."""
    for member in Member.objects.filter(~_has(RingOffer), digest_ring=True)[:_RING_BULLETINS_PER_ROUND]:
        Member.objects.filter(pk=member.pk).update(digest_ring=False)  # singly, never holding two members' locks


def _tell_of_rings(now: datetime) -> None:
    unaware = _due_a_bulletin(now).filter(digest_ring=False)
    for member in filter(standing_rings, unaware.filter(_has(RingOffer), ~_has(Offer))[:_RING_BULLETINS_PER_ROUND]):
        with transaction.atomic():
            if unaware.filter(pk=member.pk).update(digest_ring=True, digest_at=now):
                notify([member], event=None, topic=Notification.Topic.RING, now=now)


def _has(model: type[Offer | RingOffer]) -> Exists:
    return Exists(model.objects.filter(member=OuterRef("pk")))
