"""One member's best offers, kept in order as deals come and go."""

from bisect import insort
from collections.abc import Iterable, Mapping

from exchange.matching.deals import Deal
from exchange.matching.rules import Rules

Ranking = list[tuple[int, Deal]]
"""(partner, deal), best first."""


class Top:
    def __init__(self, rules: Rules, k: int, ranking: Iterable[tuple[int, Deal]] = ()) -> None:
        self._rules = rules
        self._k = k
        self.ranking: Ranking = list(ranking)

    @property
    def last_gain(self) -> int:
        """The gain of the k-th offer, or 0 if there is room for more."""
        return self.ranking[-1][1].gets_value if len(self.ranking) >= self._k else 0

    @property
    def to_beat(self) -> int:
        """A partner who cannot pass this gain may be left out."""
        return self._rules.reach(self.last_gain)

    def add(self, partner: int, deal: Deal | None) -> None:
        if deal:
            insort(self.ranking, (partner, deal), key=lambda offer: (-offer[1].gets_value, offer[0]))
            del self.ranking[self._k :]

    def revise(self, deals: Mapping[int, Deal | None]) -> bool:
        """Take these partners' new deals. False if the k-th gain falls, for someone left out may then be better."""
        before = self.last_gain
        self.ranking = [offer for offer in self.ranking if offer[0] not in deals]
        for partner, deal in deals.items():
            self.add(partner, deal)
        return self.last_gain >= before
