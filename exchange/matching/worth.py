"""What a copy is worth: a share of its item's value, which depends on its grade."""

from collections.abc import Sequence
from dataclasses import dataclass, field

FULL_SHARE = 100  # per cent
USUAL_SHARES = (FULL_SHARE, 90, 75, 55, 35)  # by grade, from near mint to damaged
BEST_GRADE = 1  # a copy of any higher grade is worn


def worth_at(value: int, share: int) -> int:
    """What a copy is worth at this share of its item's value: rounded down, and at least 0.01."""
    return value if share == FULL_SHARE else max(value * share // FULL_SHARE, 1)


def share_of(grade: int, shares: Sequence[int]) -> int:
    """The share for a grade. With no grade it is full, and a condition that is not understood counts as the worst."""
    return shares[min(grade, len(shares)) - 1] if grade else FULL_SHARE


@dataclass
class Appraiser:
    """Says what copies are worth. By default, every copy has its item's whole value."""

    shares: Sequence[int] = (FULL_SHARE,)
    in_full: set[int] = field(default_factory=set)  # the items that are swapped one for one, whatever their wear

    def share(self, item: int, grade: int) -> int:
        return FULL_SHARE if item in self.in_full else share_of(grade, self.shares)

    def worth(self, item: int, value: int, grade: int) -> int:
        return worth_at(value, self.share(item, grade))
