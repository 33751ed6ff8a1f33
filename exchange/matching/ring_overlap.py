"""What three members could send round a ring, once their refusals are taken out."""

import logging
from collections.abc import Collection, Sequence
from typing import NamedTuple

from exchange.matching.deals import Lot, RingDeal, find_ring
from exchange.matching.editions import Supply
from exchange.matching.overlap import BLOCK, Veto, was_declined, without_shared_items
from exchange.matching.rules import Rules, cached_rules
from exchange.matching.side import WorkLimitError

logger = logging.getLogger(__name__)


class Link(NamedTuple):
    """The lots that one member could send to the next, sorted."""

    lots: list[Lot]
    smallest: int = 0
    """The least that their parcel must be worth."""

    @classmethod
    def of(cls, supply: Supply, vetoes: Collection[Veto], smallest: int) -> "Link":
        """Make the link from a supply, without what either of the two has refused."""
        if BLOCK in vetoes:
            return cls([])
        return cls(supply.lots(without={veto.item for veto in vetoes if veto.item}), smallest)


class RingOverlap(NamedTuple):
    """The lots that three members could send round a ring, and the limits on a deal from them.

    `lots` and `smallest` follow the order of a RingDeal's parcels: gets, gives and third.
    """

    lots: list[list[Lot]]
    smallest: list[int]
    declined: Collection[Veto]

    @classmethod
    def of(cls, links: Sequence[Link], declined: Collection[Veto] = ()) -> "RingOverlap":
        """Make the overlap of three links, without any item that one of the members could both get and give."""
        return cls(without_shared_items([link.lots for link in links]), [link.smallest for link in links], declined)

    def best(self, rules: Rules) -> RingDeal | None:
        """The best ring, declined or not. Three members whom the search cannot decide have none."""
        deal = self._search(rules)
        if deal is None or self.large_enough(deal.values):
            return deal
        if deal.shortfall and self.large_enough([rules.reach(value) for value in deal.values]):
            deal = self._search(cached_rules(rules.beta, 0))  # only the very best may be large enough
        return deal if deal and self.large_enough(deal.values) else None

    def offer(self, rules: Rules) -> RingDeal | None:
        """The best ring, unless one of the three has declined much the same."""
        deal = self.best(rules)
        return None if deal is None or self.was_declined(deal) else deal

    def large_enough(self, values: Sequence[int]) -> bool:
        """Whether parcels of these values reach the members' smallest swaps."""
        return all(value >= least for value, least in zip(values, self.smallest, strict=True))

    def was_declined(self, deal: RingDeal) -> bool:
        return bool(self.declined) and was_declined(deal.bundles, self.declined)

    def _search(self, rules: Rules) -> RingDeal | None:
        gets, gives, third = self.lots
        try:
            return find_ring(gets, gives, third, rules)
        except WorkLimitError:
            logger.warning("Work limit passed with no ring found: %d, %d and %d items", *map(len, self.lots))
            return None
