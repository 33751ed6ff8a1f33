"""Records the work on rings that a change to the market, or the passing of a day, makes due."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from typing import Any

from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from exchange.models import MatchingState, Member, Offer, RingMark, RingOffer
from exchange.models.members import available_q
from exchange.services.database.bulk import chunks, insert_rows

SEARCH_EVERY = timedelta(days=1)
_ROUTINE_PER_ROUND = 500


def mark_changed(member_ids: Collection[int], *, wholesale: bool, now: datetime) -> None:
    """Mark members who changed, so that their rings are searched for.

    After a `wholesale` change, such as an import, the marks have the lowest priority, and members who have never signed
    in get none.
    """
    if not wholesale:
        insert_ring_marks(RingMark.Kind.CHANGED, member_ids, now)
        return
    for ids in chunks(member_ids):
        signed_in = Member.objects.filter(pk__in=ids, last_login__isnull=False)
        insert_ring_marks(RingMark.Kind.ROUTINE, signed_in.values_list("pk", flat=True), now)


def mark_rings_of(members: Collection[int] | QuerySet[Any, Any], *, since: int | None = None, now: datetime) -> None:
    """Mark for checking everyone who has a ring that one of these members is in.

    Given `since`, members who were searched for at that revision or later are left out.
    """
    rings = RingOffer.objects.filter(Q(member__in=members) | Q(gets_from__in=members) | Q(gives_to__in=members))
    _mark_for_checking(rings if since is None else rings.filter(member__ring_search__revision__lt=since), now)


def mark_all_rings(*, now: datetime) -> None:
    """Mark for checking everyone who has a ring."""
    _mark_for_checking(RingOffer.objects.filter(rank=1), now)


def mark_members_without_offers(*, now: datetime) -> None:
    """Mark for a daily search the members whom a ring would be news to: they have signed in, and have no offer."""
    if RingMark.objects.filter(kind=RingMark.Kind.ROUTINE).exists():
        return
    members = Member.objects.filter(available_q(), wants_rings=True, last_login__isnull=False)
    unserved = members.exclude(Exists(Offer.objects.filter(member=OuterRef("pk"))))
    old = Q(ring_search__searched_at__lte=now - SEARCH_EVERY, ring_search__revision__lt=MatchingState.load().revision)
    due = unserved.filter(Q(ring_search=None) | old)
    insert_ring_marks(RingMark.Kind.ROUTINE, due.values_list("pk", flat=True)[:_ROUTINE_PER_ROUND], now)


def insert_ring_marks(kind: RingMark.Kind, member_ids: Iterable[int], now: datetime) -> None:
    """Insert a mark for each member, without waking anyone."""
    created_at = connection.ops.adapt_datetimefield_value(now)
    if rows := [(member, kind.value, created_at, 0) for member in member_ids]:
        with transaction.atomic(savepoint=False):
            insert_rows(RingMark, ["member_id", "kind", "created_at", "attempts"], rows)


def _mark_for_checking(rings: QuerySet[RingOffer], now: datetime) -> None:
    waiting = RingMark.objects.filter(member=OuterRef("member"), due_at=None)
    holders = rings.exclude(Exists(waiting)).values_list("member", flat=True).distinct()
    insert_ring_marks(RingMark.Kind.CHECK, holders, now)
