"""Tells a table from lines of text by shape alone, for a file whose headings are unknown or missing."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from exchange.importing.cells import kind_named
from exchange.importing.delimited import Record, split_line
from exchange.importing.stickers import parse_stickers

_COUNT = re.compile(r"[xX×]?\d{1,4}[xX×]?")
_FIGURE = re.compile(r"\D{0,3}\d[\d.,]*\D{0,3}")
_COUNTED_NAME = re.compile(r"\d{1,3}[xX×]? \D")
_COMMENT = ("#", "//")


class Grid(NamedTuple):
    """The first rows of what looks like a table."""

    records: list[Record]
    delimiter: str
    width: int

    @property
    def line(self) -> int:
        return self.records[0][0]

    @property
    def has_headings(self) -> bool:
        """Whether the first row is all words, above figures."""
        first, *rest = (cells for _, cells in self.records)
        return not any(map(_FIGURE.fullmatch, first)) and any(_FIGURE.fullmatch(c) for cells in rest for c in cells)


def find_grid(lines: Sequence[tuple[int, str]], delimiters: str) -> Grid | None:
    """Return the widest table that the lines make, unless they are as well read as names or sticker numbers."""
    lines = [(line, text) for line, text in lines if not text.startswith(_COMMENT)]
    grids = []
    for delimiter in delimiters:
        # Names have commas too, but with a space after them.
        tight = {line: len(split_line(text.replace(", ", " "), delimiter)) for line, text in lines}
        records = [(line, split_line(text, delimiter)) for line, text in lines]
        grid = _grid(records, delimiter, tight)
        if grid and is_table(grid):
            grids.append(grid)
    return max(grids, key=lambda grid: grid.width, default=None)


def split_to_width(samples: Mapping[str, list[Record]], width: int) -> Grid:
    """Return the lines as a table, split at the delimiter that most often gives the width that a member described."""
    delimiter = max(samples, key=lambda each: sum(len(cells) == width for _, cells in samples[each]))
    records = samples[delimiter]
    return _below_title(records, delimiter, max(1, min(width, max(len(cells) for _, cells in records))))


def sheet_grid(records: list[Record]) -> Grid:
    """Return a sheet's first rows as a table, as wide as the cells that are filled."""
    return _below_title(records, "", max(at for _, cells in records for at, cell in enumerate(cells, 1) if cell))


def is_table(grid: Grid) -> bool:
    rows = [filled for _, cells in grid.records if (filled := list(filter(None, cells)))]
    wide = [cells for cells in rows if len(cells) > 1]
    if len(wide) < 2 or len(wide) * 2 <= len(rows):
        return False
    if grid.has_headings and len(rows[0]) > 1 and not _COUNTED_NAME.match(rows[0][0]):
        return True
    if _most(wide, _is_stickers):
        return _is_table_of_numbers(wide)
    if _most(wide, _is_name_and_count):
        return False
    # "4 Name|SET|1" is a line of a deck.
    return not (grid.delimiter == "|" and _most(wide, lambda cells: bool(_COUNTED_NAME.match(cells[0]))))


def _grid(records: list[Record], delimiter: str, widths: Mapping[int, int]) -> Grid | None:
    common = Counter(width for width in widths.values() if width > 1).most_common(1)
    if not common or sum(width > 1 for width in widths.values()) * 2 <= len(widths):
        return None
    return _below_title(records, delimiter, common[0][0])


def _below_title(records: list[Record], delimiter: str, width: int) -> Grid:
    """Return the table that starts at the first record with more than a title in it."""
    start = next((at for at, (_, cells) in enumerate(records) if sum(map(bool, cells)) >= min(width, 2)), 0)
    return Grid(records[start:], delimiter, width)


def _most(rows: list[list[str]], test: Callable[[list[str]], bool]) -> bool:
    return sum(map(test, rows)) * 2 > len(rows)


def _is_name_and_count(cells: list[str]) -> bool:
    return len(cells) == 2 and any(map(_COUNT.fullmatch, cells))


def _is_stickers(cells: list[str]) -> bool:
    label, colon, rest = ",".join(cells).partition(":")
    return parse_stickers(rest.strip() if colon and kind_named(label) else label + colon + rest) is not None


def _is_table_of_numbers(rows: list[list[str]]) -> bool:
    """Sticker numbers rise along lines of any length. Columns of part, colour and quantity do neither."""
    if len({len(cells) for cells in rows}) > 1 or len(rows[0]) == 2:
        return False
    return _most(rows, _falls)


def _falls(cells: list[str]) -> bool:
    numbers = [int(found[0]) for cell in cells if (found := re.match(r"[0-9]{1,9}", cell))]
    return len(numbers) == len(cells) and any(first > second for first, second in pairwise(numbers))
