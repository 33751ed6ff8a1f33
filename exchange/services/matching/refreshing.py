"""Brings some members' stored offers up to date, doing no more for each than their change calls for."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field

import numpy as np

from exchange.matching.crowd import Crowd
from exchange.matching.deals import Deal
from exchange.matching.market import Market
from exchange.matching.top import Ranking, Top
from exchange.models import SiteSettings
from exchange.services.database.locks import matching_lock
from exchange.services.matching.mirror import Mirror
from exchange.services.matching.rankings import StoredRankings

Deals = dict[int, Deal | None]
"""By partner."""


@dataclass
class Batch:
    """The members to refresh, each under one heading."""

    afresh: list[int] = field(default_factory=list)
    """Anything may have changed, so they are searched for."""

    in_part: dict[int, Container[int]] = field(default_factory=dict)
    """Only their deals with these partners have changed. They are searched for, but keep their other deals."""

    revised: dict[int, Deals] = field(default_factory=dict)
    """These deals are all that has changed, and none has fallen far, so there is no need to search."""

    repriced: dict[int, Crowd] = field(default_factory=dict)
    """Like `in_part`, for a change of value. The search can often keep to that item's other listers."""

    @property
    def members(self) -> list[int]:
        return [*self.afresh, *self.in_part, *self.revised, *self.repriced]


def refresh(batch: Batch, mirror: Mirror, site: SiteSettings) -> int:
    """Store the batch's offers, and count the members for whom they changed."""
    rankings = {member: _top(mirror.market, member, site) for member in batch.afresh}
    keeping = [*batch.in_part, *batch.repriced]
    before = StoredRankings(batch.members) if keeping else None
    if before:
        for member, partners in batch.in_part.items():
            rankings[member] = _top_again(mirror.market, member, before.by_member[member], partners, site)
        for member, crowd in batch.repriced.items():
            rankings[member] = _top_again(mirror.market, member, before.by_member[member], crowd, site, rivals=crowd)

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

        for member, deals in batch.revised.items():
            if changed is None or member in changed or not changed.isdisjoint(deals):
                deals = {partner: market.offer(member, partner, latest.rules) for partner in deals}
            top = Top(latest.rules, market.depth(member, latest.top_k), stored.by_member[member])
            rankings[member] = top.ranking if top.revise(deals) else _top(market, member, latest)
        return stored.replace(rankings)


def _top(market: Market, member: int, site: SiteSettings) -> Ranking:
    return market.top(member, site.rules, market.depth(member, site.top_k))


def _top_again(
    market: Market,
    member: int,
    stored: Ranking,
    changed: Container[int],
    site: SiteSettings,
    rivals: Crowd | None = None,
) -> Ranking:
    """Unless the last gain has fallen, a partner who was left out and is not among the `rivals` stays out."""
    rules = site.rules
    depth = market.depth(member, site.top_k)
    deals = {partner: market.offer(member, partner, rules) for partner, _deal in stored if partner in changed}
    if rivals and not Top(rules, depth, stored).revise(deals):
        rivals = None
    return market.top(member, rules, depth, known={**dict(stored), **deals}, rivals=rivals)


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
        partners, _, bounds = market.candidates(other, site.rules)
        here = np.isin(partners, list(rankings))
        for member, bound in zip(partners[here].tolist(), bounds[here].tolist(), strict=True):
            if bound > Top(site.rules, market.depth(member, site.top_k), rankings[member]).to_beat:
                stale.add(member)
    return stale
