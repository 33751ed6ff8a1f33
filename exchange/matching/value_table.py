"""The Approximate Value Table (AVT): the lowest and the highest bundle in each geometric bucket of totals."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from functools import lru_cache

from exchange.matching.side import Pick, Piece, Side, WorkLimitError, tally

# In units of one total copied. Weighing a total against its bucket costs about six.
WORK_LIMIT = 6_000_000
_WEIGHING_COST = 6

# Below this ε, listing the bucket edges costs more than the search, so each bucket starts at its own lowest total.
_FINEST_GRID = Fraction(1, 500)


class ValueTable:
    """A sample of the totals that `side` can make, up to `cap`. Raises WorkLimitError rather than pass WORK_LIMIT.

    Every true total s lies between two kept totals, lo ≤ s ≤ hi, with lo ≥ (1 − ε)·hi.
    """

    def __init__(self, side: Side, epsilon: Fraction, cap: int) -> None:
        self._base = side.base
        self._cap = cap
        self._drop, self._whole = epsilon.as_integer_ratio()
        self._edges = _edges(self._drop, self._whole, cap.bit_length())
        self._totals = [side.base]
        # A bundle is stored as the piece that first made its total. The rest of it was made by earlier pieces.
        self._last_piece: dict[int, Piece] = {}
        self._work = 0
        for piece in side.pieces():
            self._add(piece)

    def at_most(self, limit: int) -> int:
        position = bisect_right(self._totals, limit)
        return self._totals[position - 1] if position else 0

    def pick(self, total: int) -> Pick:
        lots = []
        rest = total
        while rest != self._base:
            piece = self._last_piece[rest]
            lots.append((piece.value, piece.copies))
            rest -= piece.total
        return Pick(total, tally(lots))

    def _add(self, piece: Piece) -> None:
        totals = self._totals
        step = piece.total
        # Extending the table as it stood before this piece keeps a bundle from using the piece twice.
        extended = [total + step for total in totals[: bisect_right(totals, self._cap - step)]]
        if not extended:
            return
        # Buckets below the piece cannot change. Pieces come cheapest first, so that is most of a large table.
        start = bisect_left(totals, self._bottom_of(extended[0]))
        merged = sorted(totals[start:] + extended)
        kept = []
        position = 0
        while position < len(merged):
            lowest = merged[position]
            position = bisect_right(merged, self._top_of(lowest), position)
            kept.append(lowest)
            if merged[position - 1] != lowest:
                kept.append(merged[position - 1])
        self._work += len(merged) + _WEIGHING_COST * len(kept)
        if self._work > WORK_LIMIT:
            raise WorkLimitError
        for total in kept:
            self._last_piece.setdefault(total, piece)
        totals[start:] = kept

    def _bottom_of(self, total: int) -> int:
        return self._edges[bisect_left(self._edges, total) - 1] + 1 if self._edges else total

    def _top_of(self, total: int) -> int:
        if self._edges:
            return self._edges[bisect_left(self._edges, total)]
        return total * self._whole // (self._whole - self._drop)


@lru_cache(maxsize=256)
def _edges(drop: int, whole: int, bits: int) -> tuple[int, ...]:
    """The upper edges of buckets that grow by 1 / (1 − drop / whole), as far as 2 ** bits."""
    if Fraction(drop, whole) < _FINEST_GRID:
        return ()
    edges = [0]
    end = 1 << bits
    while edges[-1] < end:
        edges.append(max(edges[-1] + 1, edges[-1] * whole // (whole - drop)))
    return tuple(edges)
