"""Brings some members' stored offers up to date, doing no more for each than their change calls for."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field

import numpy as np

from exchange.matching.deals import Deal
from exchange.matching.market import Market
from exchange.matching.member_set import MemberSet
from exchange.matching.top import Ranking, TopOffers
from exchange.models import SiteSettings
from exchange.services.database.locks import matching_lock
from exchange.services.matching.mirror import Mirror
from exchange.services.matching.rankings import StoredRankings

Deals = dict[int, Deal | None]
"""By partner."""


@dataclass
class Batch:
    """The members whose offers are to be refreshed together. Each is in one field, by how much has changed for them."""

    from_scratch: list[int] = field(default_factory=list)
    """Members for whom anything may have changed. They get a full search."""

    changed_partners: dict[int, Container[int]] = field(default_factory=dict)
    """By member, the only partners whose deals have changed. The search keeps the member's other deals."""

    new_deals: dict[int, Deals] = field(default_factory=dict)
    """By member, the only deals that have changed. None fell below the member's last offer, so no search is needed."""

    repriced: dict[int, MemberSet] = field(default_factory=dict)
    """By member, those who have a repriced item on the opposite list. The search can often keep to these partners."""

    @property
    def members(self) -> list[int]:
        return [*self.from_scratch, *self.changed_partners, *self.new_deals, *self.repriced]


def refresh(batch: Batch, mirror: Mirror, site: SiteSettings) -> int:
    """Store the batch's offers, and count the members for whom they changed."""
    rankings = {member: _top(mirror.market, member, site) for member in batch.from_scratch}
    keeping = [*batch.changed_partners, *batch.repriced]
    before = StoredRankings(batch.members) if keeping else None
    if before:
        for member, partners in batch.changed_partners.items():
            rankings[member] = _top_keeping_deals(mirror.market, member, before.by_member[member], partners, site)
        for member, listers in batch.repriced.items():
            offers = before.by_member[member]
            rankings[member] = _top_keeping_deals(mirror.market, member, offers, listers, site, rivals=listers)

    # The searches above run in parallel with other workers. Under the lock, whatever was published or stored
    # meanwhile is taken into account, so an older run cannot overwrite a newer one.
    with matching_lock() as state:
        changed = mirror.catch_up(state)
        market = mirror.market
        latest = mirror.site
        stored = before.reread() if before else StoredRankings(batch.members)
        if latest.matching != site.matching:
            changed = None
        stale = _outdated(market, rankings, changed, site)
        if before and stored is not before:
            stale.update(member for member in keeping if stored.by_member[member] != before.by_member[member])
        rankings |= {member: _top(market, member, latest) for member in stale}

        for member, deals in batch.new_deals.items():
            if changed is None or member in changed or not changed.isdisjoint(deals):
                deals = {partner: market.offer(member, partner, latest.rules) for partner in deals}
            top = TopOffers(latest.rules, market.offers_due(member, latest.top_k), stored.by_member[member])
            rankings[member] = top.ranking if top.revise(deals) else _top(market, member, latest)
        return stored.replace(rankings)


def _top(market: Market, member: int, site: SiteSettings) -> Ranking:
    return market.top(member, site.rules, market.offers_due(member, site.top_k))


def _top_keeping_deals(
    market: Market,
    member: int,
    stored: Ranking,
    changed: Container[int],
    site: SiteSettings,
    rivals: MemberSet | None = None,
) -> Ranking:
    """Search for a member again, solving only their `stored` deals with `changed` partners anew.

    Given `rivals`, it looks for new partners only among those, unless the member's last gain has fallen.
    """
    rules = site.rules
    due = market.offers_due(member, site.top_k)
    deals = {partner: market.offer(member, partner, rules) for partner, _deal in stored if partner in changed}
    if rivals and not TopOffers(rules, due, stored).revise(deals):
        rivals = None
    return market.top(member, rules, due, known={**dict(stored), **deals}, rivals=rivals)


def _outdated(
    market: Market, rankings: Mapping[int, Ranking], changed: set[int] | None, site: SiteSettings
) -> set[int]:
    """The members whose ranking the `changed` members may have affected. None stands for everyone."""
    if changed is None or len(changed) > len(rankings):
        return set(rankings)
    stale = {
        member for member, ranking in rankings.items() if member in changed or not changed.isdisjoint(dict(ranking))
    }
    for other in changed:
        candidates = market.candidates(other, site.rules)
        partners, bounds = candidates.partners, candidates.their_bounds
        here = np.isin(partners, list(rankings))
        for member, bound in zip(partners[here].tolist(), bounds[here].tolist(), strict=True):
            if bound > TopOffers(site.rules, market.offers_due(member, site.top_k), rankings[member]).to_beat:
                stale.add(member)
    return stale
