"""The exact search's table: every total that a side can make, as a bit set."""

from collections.abc import Sequence
from itertools import accumulate
from math import gcd, isqrt

from exchange.matching.side import Pick, Piece, Side, WorkLimitError, tally

MAX_BITS = 2**25
WORK_LIMIT = 2**31  # bits × pieces


def affordable(bits: int, pieces: int) -> bool:
    """Whether a bit set of this length, built from this many pieces, is within the work limits."""
    return bits <= MAX_BITS and bits * pieces <= WORK_LIMIT


class ExactTotals:
    """All the totals of `side` up to `cap`. Raises WorkLimitError, before doing any work, if they are too many."""

    def __init__(self, side: Side, cap: int) -> None:
        self._base = side.base
        self._pieces = side.pieces()
        self._unit = gcd(*(value for value, _ in side.counts)) or 1
        self._highest = max(min(cap, side.total) - side.base, 0) // self._unit
        if not affordable(self._highest, len(self._pieces)):
            raise WorkLimitError
        self._window = (2 << self._highest) - 1
        # Keeping the set after every piece could take gigabytes, so `pick` replays from checkpoints instead.
        self._stride = isqrt(len(self._pieces)) + 1
        self._checkpoints = []
        reachable = 1
        for start in range(0, len(self._pieces), self._stride):
            self._checkpoints.append(reachable)
            reachable = self._replay(reachable, self._pieces[start : start + self._stride])[-1]
        self._digits = format(reachable, "b")  # highest total first; str.find scans it far faster than shifts can

    def at_most(self, limit: int) -> int:
        if limit < self._base:
            return 0
        last = len(self._digits) - 1
        position = self._digits.find("1", max(last - (limit - self._base) // self._unit, 0))
        return self._base + (last - position) * self._unit

    def pick(self, total: int) -> Pick:
        lots = []
        rest = (total - self._base) // self._unit
        for block in reversed(range(len(self._checkpoints))):
            pieces = self._pieces[block * self._stride : (block + 1) * self._stride]
            earlier = self._replay(self._checkpoints[block], pieces[:-1])
            for piece, without_it in zip(reversed(pieces), reversed(earlier), strict=True):
                if not without_it >> rest & 1:
                    lots.append((piece.value, piece.copies))
                    rest -= piece.total // self._unit
        return Pick(total, tally(lots))

    def _replay(self, reachable: int, pieces: Sequence[Piece]) -> list[int]:
        """The bit set before the first of `pieces`, and after each."""
        return list(accumulate(pieces, self._add, initial=reachable))

    def _add(self, reachable: int, piece: Piece) -> int:
        shift = piece.total // self._unit
        return reachable if shift > self._highest else (reachable | reachable << shift) & self._window
