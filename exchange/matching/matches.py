"""Arrays of the entries of other members that match one member's list: spares for wishes, or wishes for spares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exchange.matching.list_index import NO_ROW, Column, Ints
from exchange.matching.worth import FULL_SHARE

Longs = NDArray[np.int64]
Floats = NDArray[np.float64]

# Bounds are added up in floats. They only prune, so rounding must err upward.
ROUND_UP = 1 + 1e-11


class JoinedRows(NamedTuple):
    """Several rows of a `ListIndex`, laid end to end."""

    ids: Longs
    quantities: Ints
    lengths: Longs  # of each row

    @classmethod
    def of(cls, rows: Sequence[Ints]) -> "JoinedRows":
        joined = np.concatenate([NO_ROW, *rows], axis=1)
        return cls(joined[0].astype(np.int64), joined[1], np.array([row.shape[1] for row in rows], dtype=np.int64))

    def keys(self, by_row: Ints | Longs) -> Longs:
        """Pack each id with its row's number in `by_row` into one integer, so that pairs can be sorted and found."""
        return by_row.astype(np.int64).repeat(self.lengths) << 32 | self.ids


class Matches(NamedTuple):
    """The matches for one member's list. For each: the partner, the item's value, and the copies that could move.

    Totals are at full value, so they are upper bounds on what the copies are worth.
    """

    partners: Longs
    values: Floats
    copies: Ints
    least_shares: Column | None = None  # of the value, that any of the copies could have. None if all count in full

    @classmethod
    def of(cls, rows: JoinedRows, values: Longs, quantities: Ints, least_shares: Column | None) -> "Matches":
        """Make the matches from a row of partners for each of the member's entries, and those entries' figures."""
        copies = np.minimum(rows.quantities, quantities.repeat(rows.lengths))
        return cls(rows.ids, values.astype(np.float64).repeat(rows.lengths), copies, least_shares)

    @property
    def least_worths(self) -> Floats:
        """The least that a copy of each match could be worth. Only this can prove it too dear."""
        return self.values if self.least_shares is None else np.floor(self.values * self.least_shares / FULL_SHARE)

    def plus(self, other: "Matches") -> "Matches":
        shares = self.least_shares, other.least_shares
        return Matches(
            np.concatenate([self.partners, other.partners]),
            np.concatenate([self.values, other.values]),
            np.concatenate([self.copies, other.copies]),
            None if shares[0] is None or shares[1] is None else np.concatenate([shares[0], shares[1]]),
        )

    def where(self, kept: NDArray[np.bool_]) -> "Matches":
        positions = kept.nonzero()[0]
        shares = None if self.least_shares is None else self.least_shares.take(positions)
        return Matches(self.partners.take(positions), self.values.take(positions), self.copies.take(positions), shares)

    def among(self, partners: Longs, size: int) -> "Matches":
        """The matches of these partners, who are renumbered by their position in `partners`."""
        chosen = np.zeros(size, dtype=np.bool_)
        positions = np.empty(size, dtype=np.int64)
        chosen[partners], positions[partners] = True, np.arange(len(partners))
        theirs = self.where(chosen.take(self.partners))
        return Matches(positions.take(theirs.partners), theirs.values, theirs.copies, theirs.least_shares)

    def totals_within(self, limits: Floats) -> Floats:
        """A bound on the worth of each partner's matches, without the copies that are dearer than their limit."""
        limit = limits.take(self.partners)
        values = self.values if self.least_shares is None else np.minimum(self.values, limit)
        return Matches(self.partners, values, self.copies * (self.least_worths <= limit)).totals(len(limits))

    def totals(self, size: int) -> Floats:
        """The value of each partner's matches, indexed by partner."""
        return np.bincount(self.partners, self.values * self.copies, minlength=size).astype(np.float64, copy=False)

    def cheapest(self, size: int) -> Floats:
        """The least worth of each partner's matching copies, indexed by partner. With none, it is infinite."""
        cheapest = np.full(size, np.inf)
        np.minimum.at(cheapest, self.partners, self.least_worths)
        return cheapest
