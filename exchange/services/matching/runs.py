"""A matching run: from claimed marks to stored offers."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from exchange.matching.deals import Deal
from exchange.matching.top import Ranking, Top
from exchange.models import Mark, MatchingState, SiteSettings
from exchange.services.bulk import chunks
from exchange.services.locking import matching_lock
from exchange.services.matching import queue
from exchange.services.matching.followers import Follower, add_followers
from exchange.services.matching.mirror import Mirror
from exchange.services.matching.rankings import StoredRankings

logger = logging.getLogger(__name__)

# One member's change can touch thousands of others. Past these, the work joins the backlog, which all workers share.
MAX_PARTNERS_PER_RUN = 100  # who need a whole search
MAX_TRIAL_PAIRS = 50_000
_MAX_SECONDS = 3

_FOLLOWERS_PER_STORE = 500
_BATCH_SECONDS = 0.25  # what a member's edit may have to wait for one batch of the backlog
_SMALLEST_BATCH, _LARGEST_BATCH = 5, 400

_NewDeals = dict[int, Deal | None]
"""By partner."""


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

    def run(self, claim: queue.Claim, *, now: datetime) -> Run:
        run = Run(members=len(claim.members))
        self.mirror.catch_up(MatchingState.load())
        started, site = time.monotonic(), SiteSettings.load()
        followers: dict[int, Follower] = {}
        for member, items in claim.changed_items().items():
            with _isolated(member, run):
                add_followers(followers, member, items, self.mirror.market, site)
        for member in claim.members:
            followers.pop(member, None)
        deferred = self._work_through(claim.members, followers, site, run)
        run.deferred = len(deferred)
        if not claim.changed_items() and run.members >= self.batch_size:
            fitting = int(run.members * _BATCH_SECONDS / max(time.monotonic() - started, 0.001))
            self.batch_size = min(max(fitting, _SMALLEST_BATCH), _LARGEST_BATCH)
        queue.finish(claim, deferred=deferred, failures=run.failures, now=now)
        logger.info(
            "Matching run: ms=%d members=%d partners=%d deferred=%d rewritten=%d failed=%d",
            (time.monotonic() - started) * 1000,
            *(run.members, run.partners, run.deferred, run.rewritten, len(run.failures)),
        )
        return run

    def drain(self, on_run: Callable[[Run], object] = lambda run: None) -> None:
        """Work until nothing is owed but the members who fail. Other workers may share the job."""
        while True:
            now = timezone.now()
            if claim := queue.claim_changes(now=now) or queue.claim_backlog(now=now, size=self.batch_size):
                on_run(self.run(claim, now=now))
            elif Mark.objects.filter(error="").exists():
                time.sleep(0.05)
            else:
                return

    def _work_through(
        self, members: list[int], followers: dict[int, Follower], site: SiteSettings, run: Run
    ) -> list[int]:
        """Store the members' offers with the first of their followers', then the rest. Returns those left undone."""
        deadline, everyone = time.monotonic() + _MAX_SECONDS, sorted(followers)
        searches_left, deferred = MAX_PARTNERS_PER_RUN, everyone[MAX_TRIAL_PAIRS:]
        for some in list(chunks(everyone[:MAX_TRIAL_PAIRS], _FOLLOWERS_PER_STORE)) or [[]]:
            revisions: dict[int, _NewDeals] = {}
            afresh = []
            for member in some:
                if time.monotonic() > deadline:
                    deferred.append(member)
                    continue
                with _isolated(member, run):
                    if (deals := self._new_deals(member, followers[member], site)) is None:
                        afresh.append(member)
                    elif deals:
                        revisions[member] = deals
            run.partners += len(revisions) + len(afresh)
            deferred += afresh[searches_left:]
            self._refresh(members + afresh[:searches_left], revisions, site, run)
            members, searches_left = [], max(searches_left - len(afresh), 0)
        return deferred

    def _new_deals(self, member: int, follower: Follower, site: SiteSettings) -> _NewDeals | None:
        """All that changes in a follower's offers, or None if one has fallen so far that another may take its place."""
        deals: _NewDeals = {}
        for partner in follower.holding | follower.rivals:
            deal = self.mirror.market.offer(member, partner, site.rules)
            gain = deal.gets_value if deal else 0
            if partner in follower.holding and gain < follower.last_gain:
                return None
            if partner in follower.holding or gain > follower.last_gain:
                deals[partner] = deal
        return deals

    def _refresh(self, members: list[int], revisions: Mapping[int, _NewDeals], site: SiteSettings, run: Run) -> None:
        """Search for `members`, and store with the revisions. If that fails, search for each of them in turn."""
        everyone = [*members, *revisions]
        if len(everyone) > 1:
            try:
                run.rewritten += self._search_and_store(members, revisions, site)
                return
            except (OperationalError, InterfaceError):
                raise
            except Exception:
                logger.warning("A run failed, so its %d members are being tried one at a time", len(everyone))
        for member in everyone:
            with _isolated(member, run):
                run.rewritten += self._search_and_store([member], {}, site)

    def _search_and_store(self, members: list[int], revisions: Mapping[int, _NewDeals], site: SiteSettings) -> int:
        rankings = {member: self._top(member, site) for member in members}
        # The search above runs in parallel with other workers. Under the lock, whatever was published meanwhile is
        # taken into account, so an older run cannot overwrite a newer one.
        with matching_lock() as state:
            changed, latest = self.mirror.catch_up(state), SiteSettings.load()
            if latest.matching != site.matching:
                changed = None
            stored = StoredRankings([*members, *revisions])
            stale = (
                members if changed is None or len(changed) > len(members) else self._outdated(rankings, changed, site)
            )
            rankings |= {member: self._top(member, latest) for member in stale}
            for member, deals in revisions.items():
                if changed is None or member in changed or not changed.isdisjoint(deals):
                    deals = {partner: self.mirror.market.offer(member, partner, latest.rules) for partner in deals}
                rankings[member] = self._revised(member, stored.by_member[member], deals, latest)
            return stored.replace(rankings)

    def _revised(self, member: int, stored: Ranking, deals: _NewDeals, site: SiteSettings) -> Ranking:
        top = Top(site.rules, self.mirror.market.depth(member, site.top_k), stored)
        return top.ranking if top.revise(deals) else self._top(member, site)

    def _top(self, member: int, site: SiteSettings) -> Ranking:
        market = self.mirror.market
        return market.top(member, site.rules, market.depth(member, site.top_k))

    def _outdated(self, rankings: Mapping[int, Ranking], changed: set[int], site: SiteSettings) -> set[int]:
        stale = {m for m, ranking in rankings.items() if m in changed or any(p in changed for p, _ in ranking)}
        for other in changed:
            partners, _, bounds = self.mirror.market.candidates(other, site.rules)
            here = np.isin(partners, list(rankings))
            for member, bound in zip(partners[here].tolist(), bounds[here].tolist(), strict=True):
                ranking = rankings[member]
                _, last = ranking[-1] if len(ranking) >= self.mirror.market.depth(member, site.top_k) else (0, None)
                if not last or bound > site.rules.reach(last.gets_value):
                    stale.add(member)
        return stale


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
