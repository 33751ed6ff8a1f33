"""A matching run: from claimed marks to stored offers."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from django.db import InterfaceError, OperationalError
from django.utils import timezone

from exchange.matching.crowd import Crowd
from exchange.models import Mark, MatchingState, SiteSettings
from exchange.services.database.bulk import chunks, without_collection
from exchange.services.matching import queue
from exchange.services.matching.followers import Follower, add_followers
from exchange.services.matching.mirror import Mirror
from exchange.services.matching.refreshing import Batch, refresh

logger = logging.getLogger(__name__)

# One member's change can touch thousands of others. They are stored so many at a time, and past any limit the
# rest join the backlog, which all workers share.
MAX_PARTNERS_PER_RUN = 400
MAX_TRIAL_PAIRS = 50_000
MAX_SEARCHES_PER_RUN = 200
_MAX_SECONDS = 4

_BATCH_SECONDS = 0.4  # what a member's edit may have to wait for one batch of the backlog
_SMALLEST_BATCH = 5
_LARGEST_BATCH = 400


@dataclass
class Run:
    """What one run did."""

    members: int
    partners: int = 0
    deferred: int = 0
    rewritten: int = 0
    failures: dict[int, str] = field(default_factory=dict)


class Matcher:
    """Runs claims against its own mirror of the market. Keep one for the life of a process; it is not thread-safe."""

    def __init__(self) -> None:
        self.mirror = Mirror()
        self.batch_size = queue.BACKLOG_PER_RUN  # follows the pace of the searches

    @without_collection()
    def run(self, claim: queue.Claim, *, now: datetime) -> Run:
        run = Run(members=len(claim.members))
        self.mirror.catch_up(MatchingState.load())
        started = time.monotonic()
        site = self.mirror.site
        followers: dict[int, Follower] = {}
        for member, items in claim.changed_items().items():
            with _isolated(member, run):
                add_followers(followers, member, items, claim.changed_side(member), self.mirror.market, site)
        for member in claim.members:
            followers.pop(member, None)
        deferred = self._work_through(self._own_batch(claim), followers, site, run, now)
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

    def _own_batch(self, claim: queue.Claim) -> Batch:
        """The claimed members. A value bears only on the pairs of which one wishes for the item and one has it."""
        market = self.mirror.market
        repriced = claim.repriced_items()
        sides = {
            item: (
                Crowd(market.listing([item], spares=False), market.size),
                Crowd(market.listing([item], wishes=False), market.size),
            )
            for item in set(repriced.values())
        }
        crowds = {}
        for member, item in repriced.items():
            wishers, owners = sides[item]
            if (member in wishers) != (member in owners):
                crowds[member] = owners if member in wishers else wishers
        return Batch([member for member in claim.members if member not in crowds], repriced=crowds)

    def _work_through(
        self, batch: Batch, followers: dict[int, Follower], site: SiteSettings, run: Run, now: datetime
    ) -> list[int]:
        """Store the batch with the first of the followers, then the rest of them. Returns those left undone."""
        deadline = time.monotonic() + _MAX_SECONDS
        everyone = sorted(followers)
        deferred = everyone[MAX_TRIAL_PAIRS:]
        searches_left = MAX_SEARCHES_PER_RUN
        for some in list(chunks(everyone[:MAX_TRIAL_PAIRS], MAX_PARTNERS_PER_RUN)) or [[]]:
            for member in some:
                if time.monotonic() > deadline:
                    deferred.append(member)
                    continue
                with _isolated(member, run):
                    run.partners += self._follow(member, followers[member], batch, site)
            searches = [member for member in some if member in batch.in_part]
            self._hand_over(searches[searches_left:], batch, run, now)
            searches_left = max(searches_left - len(searches), 0)
            self._refresh(batch, site, run)
            batch = Batch()
        return deferred

    def _hand_over(self, members: list[int], batch: Batch, run: Run, now: datetime) -> None:
        """Move these searches from the batch to the backlog."""
        if members:
            queue.hand_over(members, now=now)
            run.deferred += len(members)
        for member in members:
            del batch.in_part[member]

    def _follow(self, member: int, follower: Follower, batch: Batch, site: SiteSettings) -> bool:
        """Add a follower to the batch, if anything does change for them."""
        partners = follower.holding | follower.rivals
        deals = {partner: self.mirror.market.offer(member, partner, site.rules) for partner in partners}
        gains = {partner: deal.gets_value if deal else 0 for partner, deal in deals.items()}
        if any(gains[partner] < follower.last_gain for partner in follower.holding):
            batch.in_part[member] = partners  # someone who was left out may now be better
        elif follower.holding or max(gains.values()) > follower.last_gain:
            batch.revised[member] = deals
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
            with _isolated(member, run):
                run.rewritten += refresh(Batch([member]), self.mirror, site)


@contextmanager
def _isolated(member: int, run: Run) -> Iterator[None]:
    """Record a failure against one member. A lost database is nobody's fault, and ends the run."""
    try:
        yield
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        logger.exception("Matching failed for member %d", member)
        run.failures[member] = f"{type(error).__name__}: {error}"
