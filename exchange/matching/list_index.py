"""One kind of list for every member, indexed both by member and by item.

A **row** of either index is an array of two lines: sorted ids in `row[0]`, and their quantities in `row[1]`. A member's
row holds items, and an item's row holds members.
"""

from array import array

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Column = NDArray[np.uint8]

NO_ROW: Ints = np.zeros((2, 0), dtype=np.int32)
COLUMN_LIMIT = 255  # copies; a column shows any more as this many


class _RowIndex(dict[int, Ints]):
    """A row for each key. Rows are cut from one packed array on first use, and an unknown key has an empty row."""

    def __init__(self, keys: Ints, ids: Ints, quantities: Ints) -> None:
        order = np.argsort(keys.astype(np.int64) << 32 | ids)
        self._packed = np.stack([ids[order], quantities[order]])
        starts = np.pad(np.bincount(keys).cumsum(dtype=np.int64), (1, 0))
        self._starts = array("q", starts.tobytes())  # far smaller than a list, and it too gives plain integers

    def __missing__(self, key: int) -> Ints:
        if key + 1 >= len(self._starts):
            return NO_ROW
        row = self[key] = self._packed[:, self._starts[key] : self._starts[key + 1]]
        return row

    def set(self, key: int, id_: int, quantity: int) -> None:
        """Set one id's quantity in the key's row. A quantity of 0 removes the id."""
        rows = self[key]
        position = int(np.searchsorted(rows[0], id_))
        present = position < rows.shape[1] and bool(rows[0, position] == id_)
        column = np.array([[id_], [quantity]], dtype=np.int32)[:, : 1 if quantity else 0]
        self[key] = np.hstack([rows[:, :position], column, rows[:, position + present :]])

    def replace(self, key: int, quantities: dict[int, int]) -> None:
        self[key] = np.array(sorted(quantities.items()), dtype=np.int32).reshape(-1, 2).T.copy()


class ListIndex:
    """A quantity for each of some (member, item) pairs, as a row for each member and a row for each item."""

    def __init__(self, members: Ints, items: Ints, quantities: Ints) -> None:
        self.by_member = _RowIndex(members, items, quantities)
        self.by_item = _RowIndex(items, members, quantities)
        self._columns: dict[int, Column] = {}

    def column(self, item: int, size: int) -> Column:
        """The item's quantities as an array indexed by member id, for the members below `size`.

        The array is cached, and takes a byte for every member, so ask only for popular items.
        """
        column = self._columns.get(item)
        if column is None or len(column) < size:
            members, quantities = self.by_item[item]
            column = self._columns[item] = np.zeros(size + size // 64, dtype=np.uint8)  # with room for newcomers
            column[members] = np.minimum(quantities, COLUMN_LIMIT)
        return column

    def replace(self, member: int, quantities: dict[int, int]) -> None:
        """Make `quantities`, by item, the member's whole list."""
        before = dict(self.by_member[member].T.tolist())
        if before == quantities:
            return
        for item in before.keys() | quantities.keys():
            if before.get(item) != quantities.get(item):
                self.by_item.set(item, member, quantities.get(item, 0))
                self._columns.pop(item, None)
        self.by_member.replace(member, quantities)


def quantities_in(row: NDArray[np.integer], ids: NDArray[np.integer]) -> Ints:
    """Look up each of `ids` in a row, and return its quantity there, or 0."""
    if not row.size:
        return np.zeros(len(ids), dtype=np.int32)
    nearest, quantities = row.take(row[0].searchsorted(ids), axis=1, mode="clip")
    found: Ints = quantities * (nearest == ids)
    return found
