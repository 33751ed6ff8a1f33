"""One direction of an exchange, reduced to what the search needs: values and their counts."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

CountByValue = dict[int, int]
"""How many copies there are of each value."""


class WorkLimitError(Exception):
    """The search passed its work limit before it could decide."""


class Piece(NamedTuple):
    """Copies of one value that are taken together or not at all."""

    total: int
    value: int
    copies: int


class Pick(NamedTuple):
    """A bundle chosen from a side. Its `total` includes the side's `base`, and its `copies` do not."""

    total: int
    copies: CountByValue


class Side:
    """The copies that one member could hand over, on top of `base`, the value of any that must be included."""

    __slots__ = ("base", "counts", "total")

    def __init__(self, copies: CountByValue, base: int = 0) -> None:
        self.counts = sorted(copies.items(), reverse=True)  # (value, count), dearest first
        self.base = base
        self.total = base + worth(copies)

    def within(self, cap: int) -> "Side":
        """This side without the values that no bundle up to `cap` can hold."""
        room = cap - self.base
        dearest, _count = self.counts[0] if self.counts else (room, 0)
        if dearest <= room:
            return self
        return Side({value: count for value, count in self.counts if value <= room}, self.base)

    def fill(self, cap: int) -> Pick:
        """The greedy bundle: the dearest copies that fit under `cap`, then the next dearest."""
        total = self.base
        copies = {}
        for value, count in self.counts:
            if total + value <= cap:
                copies[value] = taken = count if count == 1 else min(count, (cap - total) // value)
                total += taken * value
        return Pick(total, copies)

    def pieces(self) -> list[Piece]:
        """Split each value's copies into pieces of 1, 2, 4, …, cheapest first. Ten pieces make any count up to 999."""
        pieces = []
        for value, count in self.counts:
            size = 1
            while count:
                size = min(size, count)
                pieces.append(Piece(value * size, value, size))
                count -= size
                size *= 2
        return sorted(pieces)


class Totals(Protocol):
    """Some or all of the bundle totals that a side can make."""

    def at_most(self, limit: int) -> int:
        """The largest total up to `limit`, or 0 if there is none."""

    def pick(self, total: int) -> Pick:
        """A bundle worth `total`, which must have come from `at_most`."""


def worth(copies: CountByValue) -> int:
    return sum([value * count for value, count in copies.items()])


def tally(lots: Iterable[tuple[int, int]]) -> CountByValue:
    """Add up (value, count) pairs by value."""
    copies: CountByValue = {}
    for value, count in lots:
        copies[value] = copies.get(value, 0) + count
    return copies
