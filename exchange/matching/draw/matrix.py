"""A linear program: maximise `cost` times the columns, with each column and each row within its limits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exchange.matching.draw.flows import Floats, Ints, Mask


class Matrix(NamedTuple):
    """A sparse linear program. Each column is a variable, and each row limits a weighted sum of columns."""

    cost: Floats  # by column: what one unit adds to the score
    most: Floats  # by column: its upper limit. The lower is 0.
    whole: Mask  # by column: whether it must be a whole number
    row_least: Floats
    row_most: Floats
    cell_row: Ints  # these three describe the cells that are not 0, in order of column
    cell_column: Ints
    cell: Floats

    def row_totals(self, columns: Floats) -> Floats:
        """The weighted sum in each row, when the columns have these values."""
        sums = np.bincount(self.cell_row, self.cell * columns[self.cell_column], len(self.row_most))
        return sums.astype(np.float64)

    def part(self, free: Mask, columns: Floats) -> "Matrix":
        """The smaller program in which only the `free` columns vary, and the rest keep their values in `columns`."""
        fixed = self.row_totals(np.where(free, 0, columns))
        kept = free[self.cell_column]
        rows, cell_row = np.unique(self.cell_row[kept], return_inverse=True)
        return Matrix(
            cost=self.cost[free],
            most=self.most[free],
            whole=self.whole[free],
            row_least=(self.row_least - fixed)[rows],
            row_most=(self.row_most - fixed)[rows],
            cell_row=cell_row,
            cell_column=(np.cumsum(free) - 1)[self.cell_column[kept]],
            cell=self.cell[kept],
        )

    def profits(self, prices: Floats) -> Floats:
        """The reduced costs: what a unit of each column scores, less what it uses of each row at the dual `prices`."""
        return self.cost - np.bincount(self.cell_column, self.cell * prices[self.cell_row], len(self.cost))

    def bound(self, prices: Floats) -> float:
        """An upper bound on any solution's score. It holds for any dual `prices`, and good ones make it tight."""
        limits = np.where(prices > 0, self.row_most, self.row_least)
        limited = np.isfinite(limits)
        profits = self.profits(np.where(limited, prices, 0))
        return float((prices[limited] * limits[limited]).sum() + (profits.clip(min=0) * self.most).sum())


class Builder:
    """Builds a `Matrix` a block of columns, rows or cells at a time. A single number is repeated along its block."""

    def __init__(self, base: Matrix | None = None) -> None:
        self._blocks: dict[str, list[np.ndarray]] = {
            name: [] if base is None else [getattr(base, name)] for name in Matrix._fields
        }

    def columns(self, cost: ArrayLike, most: ArrayLike, *, whole: bool = True) -> Ints:
        """Add columns, and return their numbers."""
        return self._add(cost=cost, most=most, whole=whole)

    def rows(self, most: ArrayLike, *, least: float = -np.inf) -> Ints:
        """Add rows, and return their numbers."""
        return self._add(row_most=most, row_least=least)

    def cells(self, rows: Ints, columns: Ints, cells: ArrayLike) -> None:
        self._add(cell_row=rows, cell_column=columns, cell=cells)

    def finish(self) -> Matrix:
        def joined(name: str, kind: type) -> np.ndarray:
            return np.concatenate(self._blocks.pop(name), dtype=kind)

        cell_column = joined("cell_column", np.int64)
        order = np.argsort(cell_column, kind="stable")
        return Matrix(
            cost=joined("cost", np.float64),
            most=joined("most", np.float64),
            whole=joined("whole", np.bool_),
            row_least=joined("row_least", np.float64),
            row_most=joined("row_most", np.float64),
            cell_row=joined("cell_row", np.int64)[order],
            cell_column=cell_column[order],
            cell=joined("cell", np.float64)[order],
        )

    def _add(self, **fields: ArrayLike) -> Ints:
        """Append a block to each field, and return the block's positions."""
        for name, block in zip(fields, np.broadcast_arrays(*fields.values()), strict=True):
            start = sum(map(len, self._blocks[name]))
            self._blocks[name].append(block)
        return np.arange(start, start + len(block))
