"""The daily digest's news of rings, for members who have no direct offer."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from exchange.models import Member, Notification, Offer, RingOffer, SiteSettings
from exchange.models.members import available_q
from exchange.services.matching.rings import standing_rings
from exchange.services.notifications import notify

_DIGESTS_PER_ROUND = 200


def send_ring_digests(*, now: datetime) -> None:
    """Tell each of them once. After a time with no ring, the next one is news again."""
    if not SiteSettings.load().rings:
        return
    has_ring = Exists(RingOffer.objects.filter(member=OuterRef("pk")))
    for member in Member.objects.filter(~has_ring, digest_ring=True)[:_DIGESTS_PER_ROUND]:
        Member.objects.filter(pk=member.pk).update(digest_ring=False)  # singly, to hold no two members' locks

    rested = Q(digest_at=None) | Q(digest_at__lte=now - timedelta(days=1))
    unaware = Member.objects.filter(available_q(), rested, digest_ring=False, last_login__isnull=False)
    has_offer = Exists(Offer.objects.filter(member=OuterRef("pk")))
    for member in filter(standing_rings, unaware.filter(has_ring, ~has_offer)[:_DIGESTS_PER_ROUND]):
        with transaction.atomic():
            if unaware.filter(pk=member.pk).update(digest_ring=True, digest_at=now):
                notify([member], event=None, topic=Notification.Topic.RING, now=now)
