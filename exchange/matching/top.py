"""One member's best offers, kept in order as deals come and go."""

from bisect import insort
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from exchange.matching.deals import Deal
from exchange.matching.rules import Rules


class RankedOffer(NamedTuple):
    partner: int
    deal: Deal


Ranking = list[RankedOffer]
"""One member's offers, best first."""


class TopOffers:
    """Keeps the k best of the deals that it is given, in `ranking`."""

    def __init__(self, rules: Rules, k: int, ranking: Iterable[RankedOffer] = ()) -> None:
        self._rules = rules
        self._k = k
        self.ranking: Ranking = list(ranking)

    @property
    def last_gain(self) -> int:
        """The gain of the k-th offer, or 0 if there is room for more."""
        return self.ranking[-1].deal.gets_value if len(self.ranking) >= self._k else 0

    @property
    def to_beat(self) -> int:
        """The gain that another partner must pass to need a place among the offers."""
        return self._rules.reach(self.last_gain)

    def add(self, partner: int, deal: Deal | None) -> None:
        if deal:
            insort(self.ranking, RankedOffer(partner, deal), key=lambda offer: (-offer.deal.gets_value, offer.partner))
            del self.ranking[self._k :]

    def revise(self, deals: Mapping[int, Deal | None]) -> bool:
        """Replace these partners' deals. Returns False if the k-th gain falls, as someone left out may then beat it."""
        before = self.last_gain
        self.ranking = [offer for offer in self.ranking if offer.partner not in deals]
        for partner, deal in deals.items():
            self.add(partner, deal)
        return self.last_gain >= before
