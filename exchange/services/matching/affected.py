"""Finds the members whose offers may be affected by a change to another member's lists."""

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
class AffectedMember:
    """How other members' changes may bear on one member's offers."""

    last_gain: int
    """The gain of their last offer, or 0 if they have room for more."""

    partners_changed: set[int] = field(default_factory=set)
    """The changed members whom they have an offer with."""

    challengers: set[int] = field(default_factory=set)
    """The other changed members who might now beat their last offer."""


def add_affected(
    affected: dict[int, AffectedMember],
    member: int,
    items: set[int | None],
    side: str,
    market: Market,
    site: SiteSettings,
) -> None:
    """Add to `affected` those who have an offer with the changed `member`, or for whom one might now rank.

    Among the changed `items`, None stands for any. `side` is the one list that they are on, or "" for either.
    """
    candidates = market.candidates(member, site.rules)
    partners = candidates.partners
    holders = np.array([holder for (holder,) in _holders_of([member])], dtype=np.int64)
    outside = ~np.isin(partners, holders)
    if None not in items:
        # A pair's deal depends only on items that one wishes for and the other can spare.
        known_items = cast(set[int], items)
        listing = market.members_listing(known_items, wishes=side != ListKind.WISH, spares=side != ListKind.SPARE)
        holders = holders[np.isin(holders, listing)]
        outside &= np.isin(partners, listing)

    outsiders = dict(zip(partners[outside].tolist(), candidates.their_bounds[outside].tolist(), strict=True))
    gains = last_gains({other: market.offers_due(other, site.top_k) for other in [*holders.tolist(), *outsiders]})
    for holder in holders.tolist():
        affected.setdefault(holder, AffectedMember(gains.get(holder, 0))).partners_changed.add(member)
    reach = site.rules.reach
    for outsider, bound in outsiders.items():
        if bound > reach(gain := gains.get(outsider, 0)):
            affected.setdefault(outsider, AffectedMember(gain)).challengers.add(member)


@rows_by_ids
def _holders_of(partners: RawSQL) -> QuerySet[Any, Any]:
    return Offer.objects.filter(partner__in=partners).values_list("member")
