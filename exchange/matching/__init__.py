"""The search for fair exchanges: plain values in and out, no Django.

The model is from Su, Tung and Zhang, "Supporting Top-K Item Exchange Recommendations in Large Online Communities".
docs/matching.md explains the guarantee and where this package departs from the paper.
"""

from exchange.matching.api import Exchange, best_exchange
from exchange.matching.rules import Rules
from exchange.matching.side import WorkLimitError

__all__ = ["Exchange", "Rules", "WorkLimitError", "best_exchange"]
