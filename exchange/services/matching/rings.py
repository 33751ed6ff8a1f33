"""What pages and commands need of rings: a member's rings that can still be met, and ways to ask for a search."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Exists, Subquery

from exchange.models import Mark, MatchingState, Member, RingMark, RingOffer, RingSearch, SiteSettings
from exchange.services.database.bulk import chunks
from exchange.services.database.lock_timeouts import if_free
from exchange.services.matching import ring_queue
from exchange.services.matching.mirror import Mirror
from exchange.services.matching.ring_runs import RingRun
from exchange.services.matching.ring_standing import still_standing
from exchange.services.wakeups import wake

_MEMBERS_PER_STORE = 100


def standing_rings(member: Member, site: SiteSettings | None = None) -> list[RingOffer]:
    """The stored rings, best first, less any that can no longer be met."""
    stored = RingOffer.objects.filter(member=member).select_related("member", "gets_from", "gives_to")
    return still_standing(list(stored.order_by("rank")), site)


def refresh_rings(
    member: Member, *, now: datetime, site: SiteSettings | None = None, standing: Sequence[RingOffer] | None = None
) -> None:
    """Ask a worker to search for the member's rings, if their last search is out of date.

    If the database is busy, nothing is asked until the next visit. Pass the `site` and the member's `standing_rings` if
    those are at hand, to save queries.
    """
    if not (member.wants_rings and member.available and (site or SiteSettings.load()).rings):
        return
    if member.ring_marks.filter(kind=RingMark.Kind.ASKED, due_at=None).exists() or _up_to_date(member, standing):
        return
    with if_free(), transaction.atomic():
        RingMark.objects.create(kind=RingMark.Kind.ASKED, member=member, created_at=now)
        wake("find_rings")


def search_rings(
    members: Iterable[Member], *, now: datetime, on_stored: Callable[[int], object] = lambda count: None
) -> None:
    """Read the market afresh, and find and store these members' rings before returning."""
    ids = dict.fromkeys(member.pk for member in members)
    marks = ring_queue.claim_members(ids, now=now)
    run = RingRun.start(Mirror(), now=now)
    for some in chunks(ids, _MEMBERS_PER_STORE):
        run.store({member: run.search(member) for member in some})
        on_stored(len(some))
    run.finish(marks)


def note_ring_seen(member: Member) -> None:
    """Spare the member a bulletin about a ring that they have already looked at."""
    if not member.digest_ring:
        with if_free(), transaction.atomic():
            Member.objects.filter(pk=member.pk).update(digest_ring=True)


def _up_to_date(member: Member, standing: Sequence[RingOffer] | None) -> bool:
    """Whether the market is as it was at the member's last search, and all of their stored rings can be met."""
    latest = RingSearch.objects.filter(member=member, revision=Subquery(MatchingState.objects.values("revision")))
    if not latest.exclude(Exists(Mark.objects.filter(published=False))).exists():
        return False
    return member.ring_offers.count() == len(standing_rings(member) if standing is None else standing)
