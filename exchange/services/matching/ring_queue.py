"""Hands ring marks to workers, in such a way that direct offers come first."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db.models import QuerySet

from exchange.models import Mark, RingMark
from exchange.services.database.bulk import listed
from exchange.services.database.locks import matching_lock
from exchange.services.matching.leases import BacklogRelay, due, lease, next_run
from exchange.services.matching.queue import publish

BACKLOG_PER_RUN = 10
OVERDUE = timedelta(minutes=5)
_SEARCHES_PER_RUN = 3  # a visitor's search, or an upload, may be waiting for this worker
_RELAY = BacklogRelay("find_rings_backlog", "ring_relay_until")


def any_asked(*, now: datetime) -> bool:
    """Whether a member who has opened their offers is waiting for a worker to search for their rings."""
    return _due(now).filter(kind=RingMark.Kind.ASKED).exists()


def claim_asked(*, now: datetime) -> list[RingMark]:
    """Lease the marks of the member who has been looking at their offers for longest."""
    if not any_asked(now=now):
        return []
    with matching_lock() as state:
        publish(state, now)
        return _lease_first(_due(now).filter(kind=RingMark.Kind.ASKED).order_by("pk"), 1, now)


def claim_backlog(*, now: datetime) -> list[RingMark]:
    """Lease the marks of a few members, unless they should wait for direct offers or for another batch.

    When a batch or its message is slow, a sweep starts a second relay. Finding a batch under way ends that one.
    """
    if _batch_under_way(now):
        return []
    with matching_lock() as state:
        publish(state, now)
        marks = _lease_first(_backlog(now), BACKLOG_PER_RUN, now)
        _RELAY.note_claim(state, found_work=bool(marks), now=now)
        return marks


def claim_members(member_ids: Iterable[int], *, now: datetime) -> list[RingMark]:
    """Lease all of these members' ring marks, even those that another worker holds."""
    with matching_lock() as state:
        publish(state, now)
        return _lease(RingMark.objects.filter(member__in=listed(member_ids)), now)


def start_relay(*, now: datetime) -> None:
    """Start the backlog moving, unless it is already."""
    if _backlog(now).exists():
        _RELAY.start(now=now)


def _due(now: datetime) -> QuerySet[RingMark]:
    return due(RingMark.objects.all(), now)


def _batch_under_way(now: datetime) -> bool:
    """Whether a worker holds marks from the backlog, as opposed to those of a member who asked."""
    visitors = RingMark.objects.filter(kind=RingMark.Kind.ASKED).values("member")
    return RingMark.objects.filter(due_at__gt=now).exclude(member__in=visitors).exists()


def _backlog(now: datetime) -> QuerySet[RingMark]:
    """The marks to work on, in order: the most urgent first, and none while direct offers are being rebuilt.

    On a site that never rests, that could put a mark off for ever. So once the oldest is overdue, age alone decides.
    """
    by_age = _due(now).order_by("pk")
    oldest = by_age.first()
    if oldest and oldest.created_at <= now - OVERDUE:
        return by_age
    if Mark.objects.filter(kind=Mark.Kind.BACKLOG, error="").exists():
        return by_age.none()
    return by_age.order_by("kind", "pk")


def _lease_first(marks: QuerySet[RingMark], size: int, now: datetime) -> list[RingMark]:
    """Lease all the due marks of the members who have the first `size` of these marks. Searches get a smaller batch."""
    chosen = next_run(list(marks[:size]), suspect_after=1)
    if any(mark.kind != RingMark.Kind.CHECK for mark in chosen):
        chosen = chosen[:_SEARCHES_PER_RUN]
    return _lease(_due(now).filter(member__in=[mark.member_id for mark in chosen]), now)


def _lease(marks: QuerySet[RingMark], now: datetime) -> list[RingMark]:
    claimed = list(marks.order_by("pk"))
    lease(claimed, now=now)
    return claimed
