"""What two members could swap, once their refusals are taken out."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

from exchange.matching.deals import Deal, Lot, find_deal, fingerprint
from exchange.matching.rules import Rules
from exchange.matching.side import WorkLimitError

logger = logging.getLogger(__name__)

Veto = tuple[int | None, str]
"""One member's refusal of another: (an item, ""), (None, a deal's fingerprint), or (None, "") for everything."""

BLOCK: Veto = (None, "")


class Overlap(NamedTuple):
    """The lots that could go each way, in item order."""

    gets: list[Lot]
    gives: list[Lot]
    vetoes: frozenset[Veto] = frozenset()

    @classmethod
    def allowed(cls, gets: list[Lot], gives: list[Lot], vetoes: Iterable[Veto]) -> "Overlap":
        vetoes = frozenset(vetoes)
        if BLOCK in vetoes:
            gets, gives = [], []
        elif vetoes:
            gets, gives = ([lot for lot in lots if (lot[0], "") not in vetoes] for lots in (gets, gives))
        return cls(gets, gives, vetoes)

    def best(self, rules: Rules, *, must_have: frozenset[int] = frozenset()) -> Deal | None:
        """The best deal, declined or not. A pair that the search cannot decide has none."""
        try:
            return find_deal(self.gets, self.gives, rules, must_have=must_have)
        except WorkLimitError:
            logger.warning("Work limit passed with no deal found: %d items for %d", len(self.gets), len(self.gives))
            return None

    def offer(self, rules: Rules) -> Deal | None:
        """The best deal, unless one of the two has declined it."""
        deal = self.best(rules)
        return None if deal is None or self.declined(deal) else deal

    def declined(self, deal: Deal) -> bool:
        return bool(self.vetoes) and (None, fingerprint(deal.gets, deal.gives)) in self.vetoes
