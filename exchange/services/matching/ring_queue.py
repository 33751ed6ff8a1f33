"""Hands ring marks to workers, in such a way that direct offers come first."""

import time
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db.models import F, Q, QuerySet

from exchange.models import Mark, MatchingState, RingMark
from exchange.services.bulk import chunks
from exchange.services.locking import matching_lock
from exchange.services.matching.queue import LEASE, any_owed, publish
from exchange.services.wakeups import wake

BACKLOG_PER_RUN = 10
_SEARCHES_PER_RUN = 3  # each takes as long as an edit, which may be waiting for the core
LULL = timedelta(seconds=1)
OVERDUE = timedelta(minutes=5)

_SECONDS_BETWEEN_LOOKS = 0.003
_SECONDS_ASLEEP = 0.03


class GivingWay:
    """Call it between the steps of a batch. While direct offers are owed it sleeps, and so frees a core for them."""

    def __init__(self) -> None:
        self.sleeps_left = 4  # few, because those offers may be waiting for this very worker
        self._next_look = 0.0

    def __call__(self) -> None:
        if time.monotonic() < self._next_look:
            return
        while self.sleeps_left and any_owed():
            time.sleep(_SECONDS_ASLEEP)
            self.sleeps_left -= 1
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS


def any_asked(*, now: datetime) -> bool:
    return _due(now).filter(kind=RingMark.Kind.ASKED).exists()


def claim_asked(*, now: datetime) -> list[RingMark]:
    """Lease the marks of the member who has been looking at their offers for longest."""
    if not any_asked(now=now):
        return []
    with matching_lock() as state:
        publish(state, now)
        return _lease_first(_due(now).filter(kind=RingMark.Kind.ASKED), 1, now)


def claim_backlog(*, now: datetime) -> list[RingMark]:
    """Lease the marks of a few members, unless direct offers are being rebuilt."""
    with matching_lock() as state:
        publish(state, now)
        marks = [] if _rebuilding() else _lease_first(_due(now), BACKLOG_PER_RUN, now)
        state.ring_relay_until = now + LEASE if marks else None
        state.save(update_fields=["ring_relay_until"])
        return marks


def claim_members(member_ids: Iterable[int], *, now: datetime) -> list[RingMark]:
    """Lease all that these members are owed, whoever holds it."""
    with matching_lock() as state:
        publish(state, now)
        return [mark for ids in chunks(member_ids) for mark in _lease(RingMark.objects.filter(member__in=ids), now)]


def start_relay(*, now: datetime) -> None:
    """Start the backlog moving, unless it is already: each backlog task sends the next as it ends."""
    idle = MatchingState.objects.filter(Q(ring_relay_until=None) | Q(ring_relay_until__lte=now))
    if idle.exists() and _due(now).exists() and not _rebuilding() and idle.update(ring_relay_until=now + LEASE):
        wake("find_rings_backlog")


def start_in_a_lull(*, now: datetime) -> None:
    """Start the backlog moving, unless a member has just changed something and no mark is overdue."""
    editing = RingMark.objects.filter(kind=RingMark.Kind.CHANGED, created_at__gt=now - LULL)
    if not editing.exists() or _due(now).filter(created_at__lte=now - OVERDUE).exists():
        start_relay(now=now)


def pass_on_relay(*, revision: int) -> None:
    """Send for the next batch or, if members have changed something since `revision`, leave that to the next sweep.

    The cores are then free for their direct offers.
    """
    if not MatchingState.objects.filter(revision__gt=revision).update(ring_relay_until=None):
        wake("find_rings_backlog")


def _due(now: datetime) -> QuerySet[RingMark]:
    return RingMark.objects.filter(Q(due_at=None) | Q(due_at__lte=now))


def _rebuilding() -> bool:
    return Mark.objects.filter(kind=Mark.Kind.BACKLOG, error="").exists()


def _lease_first(marks: QuerySet[RingMark], size: int, now: datetime) -> list[RingMark]:
    """A member whose last run never ended is run alone, in case they are what kills the worker."""
    first = list(marks.order_by("kind", "pk")[:size])
    if not first:
        return []
    chosen = first[:1] if first[0].attempts else [mark for mark in first if not mark.attempts]
    if first[0].kind != RingMark.Kind.CHECK:
        chosen = chosen[:_SEARCHES_PER_RUN]
    return _lease(_due(now).filter(member__in=[mark.member_id for mark in chosen]), now)


def _lease(marks: QuerySet[RingMark], now: datetime) -> list[RingMark]:
    claimed = list(marks)
    for ids in chunks(mark.pk for mark in claimed):
        RingMark.objects.filter(pk__in=ids).update(due_at=now + LEASE, attempts=F("attempts") + 1)
    return claimed
