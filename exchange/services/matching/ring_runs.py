"""A run of ring searches: from marks to stored rings."""

import logging
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from django.db import InterfaceError, OperationalError

from exchange.matching.market import Market
from exchange.matching.rings import RankedRing, RingRanking, top_rings
from exchange.models import Mark, MatchingState, Member, Revision, RingMark, RingOffer, RingSearch, SiteSettings
from exchange.services.database.bulk import chunks
from exchange.services.database.locks import matching_lock
from exchange.services.matching.mirror import Mirror
from exchange.services.matching.priority import at_low_priority
from exchange.services.matching.ring_marks import insert_ring_marks, mark_rings_of

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3  # once this many workers have died during a member's search, that member is given no rings
_EDIT_SECONDS = 0.05  # about as long as an edit takes to be matched
_NOTHING_PROVED = RingRanking([], untried=2**63 - 1)


@dataclass(frozen=True)
class RingRun:
    """Searches the market as it was at one revision. No lock is held while it does."""

    market: Market
    revision: int
    site: SiteSettings
    now: datetime
    in_background: bool  # nobody is waiting for it, so it searches at a low priority

    @classmethod
    def start(cls, mirror: Mirror, *, now: datetime, in_background: bool = False) -> "RingRun":
        """Bring the mirror up to date, and start a run on it."""
        state = MatchingState.load()
        mirror.catch_up(state)
        site = SiteSettings.load()
        site.shares = mirror.site.shares  # the market counts with these until newer ones are published
        return cls(mirror.market, state.revision, site, now, in_background)

    def work_off(self, marks: Sequence[RingMark]) -> None:
        """Do what these claimed marks ask. A member whose search fails has no rings until their next one."""
        started = time.monotonic()
        suspects = {mark.member_id for mark in marks if mark.attempts >= MAX_ATTEMPTS}
        wanted = {mark.member_id for mark in marks if mark.kind != RingMark.Kind.CHECK}
        stored = stored_rings({mark.member_id for mark in marks})
        rankings = dict.fromkeys(suspects, _NOTHING_PROVED)
        for member in stored.keys() - suspects:
            try:
                if member in wanted or not self._unchanged(member, stored[member]):
                    self._pause_for_edits()
                    rankings[member] = self.search(member)
            except (OperationalError, InterfaceError):
                raise  # the fault is not the member's, and their marks will be claimed again
            except Exception:
                logger.exception("The search for rings failed for member %d", member)
                rankings[member] = _NOTHING_PROVED
        self._pause_for_edits()
        self.store(rankings)
        self.finish(marks)
        milliseconds = (time.monotonic() - started) * 1000
        logger.info("Ring run: ms=%d members=%d searched=%d", milliseconds, len(stored), len(rankings))

    def search(self, member: int) -> RingRanking:
        if not self.site.rings:
            return RingRanking([])
        search = partial(top_rings, self.market, member, self.site.rules)
        return at_low_priority(search) if self.in_background else search()

    def store(self, rankings: Mapping[int, RingRanking]) -> None:
        """Replace these members' rings, unless a search of a newer market got there first."""
        if not rankings:
            return
        with matching_lock() as state:
            if state.reload_revision > self.revision:  # members may be gone, so nothing found can be trusted
                _search_again(rankings, self.now)
                return
            newer = RingSearch.objects.filter(member__in=rankings, revision__gt=self.revision)
            overtaken = set(newer.values_list("member", flat=True))
            rankings = {member: ranking for member, ranking in rankings.items() if member not in overtaken}
            _replace_rings(rankings)
            self._record_searches(rankings)
            insert_ring_marks(RingMark.Kind.CHECK, self._possibly_outdated(rankings, state), self.now)

    def finish(self, marks: Iterable[RingMark]) -> None:
        """Clear these marks, and pass each member's change on to the others in their rings."""
        for some in chunks(marks, 1_000):
            if changed := {mark.member_id for mark in some if mark.kind == RingMark.Kind.CHANGED}:
                mark_rings_of(changed, since=self.revision, now=self.now)
            RingMark.objects.filter(pk__in=[mark.pk for mark in some]).delete()

    def _pause_for_edits(self) -> None:
        """Pause a background run briefly if a member's edit is being matched.

        A low priority is not enough, since storing takes the lock that the edit needs. The pause has a fixed length, so
        constant edits cannot stall the run.
        """
        if self.in_background and Mark.objects.filter(kind=Mark.Kind.LISTS).exists():
            time.sleep(_EDIT_SECONDS)

    def _unchanged(self, member: int, rings: list[RankedRing]) -> bool:
        """Whether solving each of the member's stored rings again gives the same deal."""
        overlaps = ((self.market.ring_overlap(member, ring.gets_from, ring.gives_to), ring.deal) for ring in rings)
        return all(overlap.offer(self.site.rules) == deal for overlap, deal in overlaps)

    def _record_searches(self, rankings: Mapping[int, RingRanking]) -> None:
        RingSearch.objects.filter(member__in=rankings).delete()
        if self.site.rings:  # otherwise no search was made, and one is due as soon as rings are switched on
            RingSearch.objects.bulk_create(
                RingSearch(member_id=member, revision=self.revision, searched_at=self.now, untried=ranking.untried)
                for member, ranking in rankings.items()
            )

    def _possibly_outdated(self, rankings: Mapping[int, RingRanking], state: MatchingState) -> list[int]:
        """The members whose new rings may be touched by a change that was published during the search.

        Those rings were not yet stored, so the change could not mark them for checking.
        """
        if state.revision == self.revision:
            return []
        if state.values_revision > self.revision or SiteSettings.load().matching != self.site.matching:
            return list(rankings)
        changed = set(Revision.objects.filter(number__gt=self.revision).values_list("member", flat=True))
        return [
            member
            for member, ranking in rankings.items()
            if any(ring.gets_from in changed or ring.gives_to in changed for ring in ranking.rings)
        ]


def stored_rings(member_ids: Collection[int]) -> dict[int, list[RankedRing]]:
    """Each member's rings, best first."""
    stored: dict[int, list[RankedRing]] = {member: [] for member in member_ids}
    for ring in RingOffer.objects.filter(member__in=member_ids).order_by("rank"):
        stored[ring.member_id].append(ring.ranked)
    return stored


def _replace_rings(rankings: Mapping[int, RingRanking]) -> None:
    changed = [member for member, rings in stored_rings(rankings).items() if rings != rankings[member].rings]
    if changed:
        RingOffer.objects.filter(member__in=changed).delete()
        RingOffer.objects.bulk_create(
            RingOffer(member_id=member, rank=rank, gets_from_id=gets_from, gives_to_id=gives_to, **deal._asdict())
            for member in changed
            for rank, (gets_from, gives_to, deal) in enumerate(rankings[member].rings, 1)
        )


def _search_again(member_ids: Collection[int], now: datetime) -> None:
    remaining = Member.objects.filter(pk__in=member_ids).values_list("pk", flat=True)
    insert_ring_marks(RingMark.Kind.CHANGED, remaining, now)
