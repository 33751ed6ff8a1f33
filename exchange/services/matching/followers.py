"""The members whose offers may have to follow another member's change."""

from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
from django.db.models import QuerySet
from django.db.models.expressions import RawSQL

from exchange.matching.market import Market
from exchange.models import ListKind, Offer, SiteSettings
from exchange.services.matching.cached_sql import rows_by_ids
from exchange.services.matching.rankings import last_gains


@dataclass
class Follower:
    last_gain: int
    """The gain of their last offer, or 0 if they have room for more."""

    holding: set[int] = field(default_factory=set)
    """The changed members whom they have an offer with."""

    rivals: set[int] = field(default_factory=set)
    """The other changed members who might now beat their last offer."""


def add_followers(
    followers: dict[int, Follower], member: int, items: set[int | None], side: str, market: Market, site: SiteSettings
) -> None:
    """Add those whose top k the member is in, or can now enter.

    Among the changed `items`, None stands for any. `side` is the one list that they are on, or "" for either.
    """
    partners, _, bounds = market.candidates(member, site.rules)
    holders = np.array([holder for (holder,) in _holders_of([member])], dtype=np.int64)
    outside = ~np.isin(partners, holders)
    if None not in items:
        # A pair's deal depends only on items that one wishes for and the other can spare.
        listing = market.listing(cast(set[int], items), wishes=side != ListKind.WISH, spares=side != ListKind.SPARE)
        holders = holders[np.isin(holders, listing)]
        outside &= np.isin(partners, listing)

    outsiders = dict(zip(partners[outside].tolist(), bounds[outside].tolist(), strict=True))
    gains = last_gains({other: market.depth(other, site.top_k) for other in [*holders.tolist(), *outsiders]})
    for holder in holders.tolist():
        followers.setdefault(holder, Follower(gains.get(holder, 0))).holding.add(member)
    reach = site.rules.reach
    for outsider, bound in outsiders.items():
        if bound > reach(gain := gains.get(outsider, 0)):
            followers.setdefault(outsider, Follower(gain)).rivals.add(member)


@rows_by_ids
def _holders_of(partners: RawSQL) -> QuerySet[Any, Any]:
    return Offer.objects.filter(partner__in=partners).values_list("member")
