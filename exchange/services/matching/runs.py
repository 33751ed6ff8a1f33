"""A matching run: from claimed marks to stored offers."""

import json
import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import cast

import numpy as np
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from exchange.matching.market import Ranking
from exchange.models import Mark, MatchingState, Offer, SiteSettings
from exchange.services.bulk import chunks, insert_rows, listed
from exchange.services.locking import matching_lock
from exchange.services.matching import queue
from exchange.services.matching.mirror import Mirror

logger = logging.getLogger(__name__)

# One member's change can touch thousands of others. Past these, the work joins the backlog, which all workers share.
MAX_PARTNERS_PER_RUN = 100
MAX_TRIAL_PAIRS = 2_000

_COLUMNS = ["member_id", "rank", "partner_id", "gets", "gives", "gets_value", "gives_value", "shortfall"]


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

    def run(self, claim: queue.Claim, *, now: datetime) -> Run:
        started = time.monotonic()
        run = Run(members=len(claim.members))
        self.mirror.catch_up(MatchingState.load())
        site, affected = SiteSettings.load(), set[int]()
        for member, items in claim.changed_items().items():
            with _isolated(member, run):
                affected |= self._affected_by(member, items, site)
        partners = sorted(affected.difference(claim.members))
        deferred = partners[MAX_PARTNERS_PER_RUN:]
        run.partners, run.deferred = len(partners), len(deferred)
        self._refresh(claim.members + partners[:MAX_PARTNERS_PER_RUN], site, run)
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
            if claim := queue.claim_changes(now=now) or queue.claim_backlog(now=now):
                on_run(self.run(claim, now=now))
            elif Mark.objects.filter(error="").exists():
                time.sleep(0.05)
            else:
                return

    def _affected_by(self, member: int, items: set[int | None], site: SiteSettings) -> set[int]:
        """The others whose top k the member is in, or can now enter."""
        market, rules = self.mirror.market, site.rules
        partners, _, bounds = market.candidates(member, rules)
        holders = np.array(Offer.objects.filter(partner=member).values_list("member", flat=True), dtype=np.int64)
        concerned = ~np.isin(partners, holders)
        if None not in items:
            # A pair's deal depends only on items that both list.
            listing = market.listing(cast(set[int], items))
            holders = holders[np.isin(holders, listing)]
            concerned &= np.isin(partners, listing)

        outsiders = dict(zip(partners[concerned].tolist(), bounds[concerned].tolist(), strict=True))
        to_beat = dict.fromkeys(outsiders, 0)
        for ids in chunks(outsiders):
            last = Offer.objects.filter(member__in=listed(ids), rank__gte=site.top_k)
            for partner, rank, gain in last.values_list("member", "rank", "gets_value"):
                if rank == market.depth(partner, site.top_k):
                    to_beat[partner] = gain
        entrants = [partner for partner, bound in outsiders.items() if bound > rules.reach(to_beat[partner])]
        if len(entrants) <= MAX_TRIAL_PAIRS:
            deals = ((partner, market.overlap(partner, member).offer(rules)) for partner in entrants)
            entrants = [partner for partner, deal in deals if deal and deal.gets_value > to_beat[partner]]
        return {*holders.tolist(), *entrants}

    def _refresh(self, members: list[int], site: SiteSettings, run: Run) -> None:
        """Search and store for all of `members` together or, if that fails, for one at a time."""
        if len(members) > 1:
            try:
                run.rewritten += self._search_and_store(members, site)
                return
            except (OperationalError, InterfaceError):
                raise
            except Exception:
                logger.warning("A run failed, so its %d members are being tried one at a time", len(members))
        for member in members:
            with _isolated(member, run):
                run.rewritten += self._search_and_store([member], site)

    def _search_and_store(self, members: list[int], site: SiteSettings) -> int:
        rankings = {member: self._top(member, site) for member in members}
        # The search above runs in parallel with other workers. Under the lock, whatever was published meanwhile is
        # taken into account, so an older run cannot overwrite a newer one.
        with matching_lock() as state:
            changed, latest = self.mirror.catch_up(state), SiteSettings.load()
            if changed is None or len(changed) > len(members) or latest.matching != site.matching:
                stale = set(members)
            else:
                stale = self._outdated(rankings, changed, site)
            rankings |= {member: self._top(member, latest) for member in stale}
            return _store(rankings)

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


def _store(rankings: Mapping[int, Ranking]) -> int:
    """Replace the offers of the members whose ranking differs from the stored one, and count them."""
    stored: dict[int, Ranking] = {member: [] for member in rankings}
    for offer in Offer.objects.filter(member__in=rankings).order_by("rank"):
        stored[offer.member_id].append((offer.partner_id, offer.deal))
    changed = [member for member in rankings if rankings[member] != stored[member]]
    if changed:
        Offer.objects.filter(member__in=changed).delete()
        rows = (
            (member, rank, partner, json.dumps(gets), json.dumps(gives), gets_value, gives_value, shortfall)
            for member in changed
            for rank, (partner, (gets, gives, gets_value, gives_value, shortfall)) in enumerate(rankings[member], 1)
        )
        insert_rows(Offer, _COLUMNS, rows)
    return len(changed)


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
