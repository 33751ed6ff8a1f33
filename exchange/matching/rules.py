"""Fairness (β) and accuracy (ε), tested in integers."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

Ratio = Decimal | Fraction | float


class Rules:
    """A valid pair of settings: 0 < β ≤ 1 and 0 ≤ ε ≤ 1 − β. Anything else raises ValueError."""

    def __init__(self, beta: Ratio, epsilon: Ratio) -> None:
        self.beta = _fraction("beta", beta)
        self.epsilon = _fraction("epsilon", epsilon)
        if not 0 < self.beta <= 1:
            raise ValueError(f"beta must be above 0 and at most 1, not {beta}.")
        if not 0 <= self.epsilon <= 1 - self.beta:
            raise ValueError(f"epsilon must be between 0 and 1 - beta, not {epsilon} with beta {beta}.")
        self.exact = self.epsilon == 0
        self.stretch = float(1 / self.beta)  # 1 / β as a float, so only for bounds
        self._beta_top, self._beta_bottom = self.beta.as_integer_ratio()
        self._share_top, self._share_bottom = (1 - self.epsilon).as_integer_ratio()

    def most_for(self, total: int) -> int:
        """The largest total that may be exchanged for `total`."""
        return total * self._beta_bottom // self._beta_top

    def eligible(self, got: int, given: int) -> bool:
        """Whether two totals are above 0 and within β of each other."""
        return 0 < got <= self.most_for(given) and given <= self.most_for(got)

    def reach(self, total: int) -> int:
        """The highest total that `total` is within ε of. A deal worth no more than that need not replace it."""
        return total * self._share_bottom // self._share_top


# Cached, because making the two fractions takes longer than searching a small pair.
cached_rules = lru_cache(maxsize=64, typed=True)(Rules)


def _fraction(name: str, number: Ratio) -> Fraction:
    if isinstance(number, bool) or not isinstance(number, Decimal | Fraction | float | int):
        raise ValueError(f"{name} must be a Decimal, a Fraction or a float, not {number!r}.")
    try:
        return Fraction(str(number)) if isinstance(number, float) else Fraction(number)
    except (ValueError, OverflowError):
        raise ValueError(f"{name} must be finite, not {number}.") from None
