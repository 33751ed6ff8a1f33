"""Other members' entries that answer one member's list, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.matching.holdings import NO_ROW, Ints

Longs = NDArray[np.int64]
Floats = NDArray[np.float64]

# Bounds are added up in floats. They only prune, so rounding must err upward.
UPWARD = 1 + 1e-11


class Rows(NamedTuple):
    """Rows of an index, laid end to end."""

    ids: Longs
    quantities: Ints
    lengths: Longs

    @classmethod
    def of(cls, rows: Sequence[Ints]) -> "Rows":
        joined = np.concatenate([NO_ROW, *rows], axis=1)
        return cls(joined[0].astype(np.int64), joined[1], np.array([row.shape[1] for row in rows], dtype=np.int64))

    def keys(self, by_row: Ints | Longs) -> Longs:
        """For each element, one number that stands for its id and for its row's element of `by_row`."""
        return by_row.astype(np.int64).repeat(self.lengths) << 32 | self.ids


class Matches(NamedTuple):
    """One element for each entry of another member that answers an entry on one member's list."""

    partners: Longs
    values: Floats
    copies: Ints

    @classmethod
    def of(cls, rows: Rows, values: Longs, quantities: Ints) -> "Matches":
        """`rows` holds, for each of one member's entries, the others' entries that answer it."""
        copies = np.minimum(rows.quantities, quantities.repeat(rows.lengths))
        return cls(rows.ids, values.astype(np.float64).repeat(rows.lengths), copies)

    def plus(self, other: "Matches") -> "Matches":
        return Matches(
            np.concatenate([self.partners, other.partners]),
            np.concatenate([self.values, other.values]),
            np.concatenate([self.copies, other.copies]),
        )

    def where(self, kept: NDArray[np.bool_]) -> "Matches":
        positions = kept.nonzero()[0]
        return Matches(self.partners.take(positions), self.values.take(positions), self.copies.take(positions))

    def among(self, partners: Longs, size: int) -> "Matches":
        """The matches of these partners, who are renumbered by their position in `partners`."""
        chosen = np.zeros(size, dtype=np.bool_)
        positions = np.empty(size, dtype=np.int64)
        chosen[partners], positions[partners] = True, np.arange(len(partners))
        theirs = self.where(chosen.take(self.partners))
        return Matches(positions.take(theirs.partners), theirs.values, theirs.copies)

    def totals_within(self, limits: Floats) -> Floats:
        """Like `totals`, without the copies that are dearer than their partner's limit."""
        affordable = self.copies * (self.values <= limits.take(self.partners))
        return Matches(self.partners, self.values, affordable).totals(len(limits))

    def totals(self, size: int) -> Floats:
        return np.bincount(self.partners, self.values * self.copies, minlength=size).astype(np.float64, copy=False)

    def cheapest(self, size: int) -> Floats:
        cheapest = np.full(size, np.inf)
        np.minimum.at(cheapest, self.partners, self.values)
        return cheapest
