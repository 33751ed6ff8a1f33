"""A matching run: from claimed marks to stored offers."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from django.db import InterfaceError, OperationalError
from django.utils import timezone

from exchange.matching.member_set import MemberSet
from exchange.models import Mark, MatchingState, SiteSettings
from exchange.services.database.bulk import chunks, without_collection
from exchange.services.matching import queue
from exchange.services.matching.affected import AffectedMember, add_affected
from exchange.services.matching.mirror import Mirror
from exchange.services.matching.refreshing import Batch, refresh

logger = logging.getLogger(__name__)

# One member's change can touch thousands of others. They are stored so many at a time, and past any limit the
# rest join the backlog, which all workers share.
AFFECTED_PER_BATCH = 400
MAX_AFFECTED_PER_RUN = 50_000
MAX_SEARCHES_PER_RUN = 200
_MAX_SECONDS = 4

_BATCH_SECONDS = 0.4  # what a member's edit may have to wait for one batch of the backlog
_SMALLEST_BATCH = 5
_LARGEST_BATCH = 400


@dataclass
class Run:
    """What one run did."""

    members: int  # whose marks it claimed
    partners: int = 0  # other members whose offers those members' changes affected
    deferred: int = 0  # members whom it left to the backlog
    rewritten: int = 0  # members whose stored offers changed
    failures: dict[int, str] = field(default_factory=dict)  # the error, by member


class Matcher:
    """Runs claims against its own mirror of the market. Keep one for the life of a process; it is not thread-safe."""

    def __init__(self) -> None:
        self.mirror = Mirror()
        self.batch_size = queue.BACKLOG_PER_RUN  # follows the pace of the searches

    @without_collection()
    def run(self, claim: queue.ClaimedMarks, *, now: datetime) -> Run:
        """Refresh the offers of the claimed members and of those whom their changes affect, and clear the marks."""
        run = Run(members=len(claim.members))
        self.mirror.catch_up(MatchingState.load())
        started = time.monotonic()
        site = self.mirror.site
        affected: dict[int, AffectedMember] = {}
        for member, items in claim.changed_items().items():
            with _recording_failure(member, run):
                add_affected(affected, member, items, claim.changed_side(member), self.mirror.market, site)
        for member in claim.members:
            affected.pop(member, None)
        deferred = self._work_through(self._own_batch(claim), affected, site, run, now)
        queue.finish(claim, deferred=deferred, failures=run.failures, now=now)

        run.deferred += len(deferred)
        seconds = time.monotonic() - started
        if claim.marks[0].kind == Mark.Kind.BACKLOG and run.members >= _SMALLEST_BATCH:
            self.batch_size = min(max(int(run.members * _BATCH_SECONDS / seconds), _SMALLEST_BATCH), _LARGEST_BATCH)
        logger.info(
            "Matching run: ms=%d members=%d partners=%d deferred=%d rewritten=%d failed=%d",
            *(seconds * 1000, run.members, run.partners, run.deferred, run.rewritten, len(run.failures)),
        )
        return run

    def drain(self, on_run: Callable[[Run], object] = lambda run: None) -> None:
        """Work until nothing is owed but the members who fail. Other workers may share the job."""
        while True:
            now = timezone.now()
            if claim := queue.claim_changes(now=now) or queue.claim_backlog(now=now, size=self.batch_size):
                on_run(self.run(claim, now=now))
            elif queue.any_owed():
                time.sleep(0.05)
            else:
                return

    def _own_batch(self, claim: queue.ClaimedMarks) -> Batch:
        """Make the batch of the claimed members themselves.

        A new value affects only the pairs of which one member wishes for the item and the other has it.
        """
        market = self.mirror.market
        repriced = claim.repriced_items()
        sides = {
            item: (
                MemberSet(market.members_listing([item], spares=False), market.size),
                MemberSet(market.members_listing([item], wishes=False), market.size),
            )
            for item in set(repriced.values())
        }
        counterparts = {}
        for member, item in repriced.items():
            wishers, owners = sides[item]
            if (member in wishers) != (member in owners):
                counterparts[member] = owners if member in wishers else wishers
        return Batch([member for member in claim.members if member not in counterparts], repriced=counterparts)

    def _work_through(
        self, batch: Batch, affected: dict[int, AffectedMember], site: SiteSettings, run: Run, now: datetime
    ) -> list[int]:
        """Refresh the batch together with the first affected members, then the rest. Returns those left undone."""
        deadline = time.monotonic() + _MAX_SECONDS
        everyone = sorted(affected)
        deferred = everyone[MAX_AFFECTED_PER_RUN:]
        searches_left = MAX_SEARCHES_PER_RUN
        for some in list(chunks(everyone[:MAX_AFFECTED_PER_RUN], AFFECTED_PER_BATCH)) or [[]]:
            for member in some:
                if time.monotonic() > deadline:
                    deferred.append(member)
                    continue
                with _recording_failure(member, run):
                    run.partners += self._add_if_changed(member, affected[member], batch, site)
            searches = [member for member in some if member in batch.changed_partners]
            self._defer(searches[searches_left:], batch, run, now)
            searches_left = max(searches_left - len(searches), 0)
            self._refresh(batch, site, run)
            batch = Batch()
        return deferred

    def _defer(self, members: list[int], batch: Batch, run: Run, now: datetime) -> None:
        """Move these searches from the batch to the backlog."""
        if members:
            queue.defer(members, now=now)
            run.deferred += len(members)
        for member in members:
            del batch.changed_partners[member]

    def _add_if_changed(self, member: int, change: AffectedMember, batch: Batch, site: SiteSettings) -> bool:
        """Add an affected member to the batch if their offers really change. Returns whether they were added."""
        partners = change.partners_changed | change.challengers
        deals = {partner: self.mirror.market.offer(member, partner, site.rules) for partner in partners}
        gains = {partner: deal.gets_value if deal else 0 for partner, deal in deals.items()}
        if any(gains[partner] < change.last_gain for partner in change.partners_changed):
            batch.changed_partners[member] = partners  # someone who was left out may now be better
        elif change.partners_changed or max(gains.values()) > change.last_gain:
            batch.new_deals[member] = deals
        else:
            return False
        return True

    def _refresh(self, batch: Batch, site: SiteSettings, run: Run) -> None:
        """Refresh the whole batch together or, if that fails, search for one member at a time."""
        members = batch.members
        if len(members) > 1:
            try:
                run.rewritten += refresh(batch, self.mirror, site)
                return
            except (OperationalError, InterfaceError):
                raise
            except Exception:
                logger.warning("A run failed, so its %d members are being tried one at a time", len(members))
        for member in members:
            with _recording_failure(member, run):
                run.rewritten += refresh(Batch([member]), self.mirror, site)


@contextmanager
def _recording_failure(member: int, run: Run) -> Iterator[None]:
    """Record a failure against one member. A lost database is nobody's fault, and ends the run."""
    try:
        yield
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        logger.exception("Matching failed for member %d", member)
        run.failures[member] = f"{type(error).__name__}: {error}"
