"""The search for fair exchanges: plain values in and out, no Django.

The model is from Su, Tung and Zhang, "Supporting Top-K Item Exchange Recommendations in Large Online Communities".
docs/matching.md explains the guarantee and where this package departs from the paper. `__all__` holds what it
promises. The rest is internal, and may change in any release.
"""

from exchange.matching.api import Exchange, Ring, best_exchange, best_ring
from exchange.matching.side import WorkLimitError

__all__ = ["Exchange", "Ring", "WorkLimitError", "best_exchange", "best_ring"]
