"""Tells a table from lines of text by shape alone, for a file whose headings are unknown or missing."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

from exchange.importing.cells import are_like_counts, kind_named
from exchange.importing.files.delimited import Record, split_line
from exchange.importing.plain_text.stickers import parse_stickers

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
    def starts_with_words(self) -> bool:
        return not _has_figure(self.records[0])

    @property
    def has_headings(self) -> bool:
        """Whether the first row is all words, above figures."""
        return self.starts_with_words and any(map(_has_figure, self.records))


def find_grid(lines: Sequence[tuple[int, str]], delimiters: str) -> Grid | None:
    """Return the widest table that the lines make, unless they are as well read as names or sticker numbers."""
    lines = [(line, text) for line, text in lines if not text.startswith(_COMMENT)]
    grids = (_split(lines, delimiter) for delimiter in delimiters)
    return max((grid for grid in grids if grid and is_table(grid)), key=lambda grid: grid.width, default=None)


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
    if _most(wide, _is_stickers):
        # Sticker numbers rise along lines of any length. Columns of part, colour and quantity do neither.
        are_pairs = all(len(cells) == 2 and ":" not in cells[0] and cells[1].isdecimal() for cells in rows)
        is_even = len({len(cells) for cells in wide}) == 1
        return is_even and (grid.has_headings or are_pairs or (len(wide[0]) > 2 and _most(wide, _falls)))
    if grid.has_headings and not _COUNTED_NAME.match(rows[0][0]):
        return True
    if _most(wide, lambda cells: len(cells) == 2 and bool(_figures(cells))):
        return not are_like_counts([cell for cells in wide if len(cells) == 2 for cell in _figures(cells)[:1]])
    # "4 Name|SET|1" is a line of a deck.
    return not (grid.delimiter == "|" and _most(wide, lambda cells: bool(_COUNTED_NAME.match(cells[0]))))


def _split(lines: Sequence[tuple[int, str]], delimiter: str) -> Grid | None:
    """Return the lines from the first that has several cells, if most of them do."""
    records = [(line, split_line(text, delimiter)) for line, text in lines]
    if _has_column_of_counts([cells for _, cells in records]):
        return Grid(records, delimiter, len(records[0][1]))
    # Names have commas too, but with a space after them.
    widths = [len(split_line(text.replace(", ", " "), delimiter)) for _, text in lines]
    wide = [width for width in widths if width > 1]
    if len(wide) * 2 <= len(widths):
        return None
    return _below_title(records[widths.index(wide[0]) :], delimiter, mode(wide))


def _has_column_of_counts(rows: list[list[str]]) -> bool:
    if len(widths := set(map(len, rows))) != 1 or (width := widths.pop()) < 2:
        return False
    return any(all(map(_COUNT.fullmatch, column)) for column in zip(*rows[width > 2 :], strict=True))  # under headings


def _below_title(records: list[Record], delimiter: str, width: int) -> Grid:
    """Return the table that starts at the first record with more than a title in it."""
    start = next((at for at, (_, cells) in enumerate(records) if sum(map(bool, cells)) >= min(width, 2)), 0)
    return Grid(records[start:], delimiter, width)


def _has_figure(record: Record) -> bool:
    _, cells = record
    return any(map(_FIGURE.fullmatch, cells))


def _most(rows: list[list[str]], test: Callable[[list[str]], bool]) -> bool:
    return sum(map(test, rows)) * 2 > len(rows)


def _figures(cells: list[str]) -> list[str]:
    """Return the cells that are figures, the shortest first, since the other may be a name such as "1830"."""
    return sorted((cell for cell in cells if re.fullmatch(r"[xX×$£€]?\d[\d.,]* ?[xX×$£€]?", cell)), key=len)


def _is_stickers(cells: list[str]) -> bool:
    label, colon, rest = "\t".join(cells).partition(":")
    return parse_stickers(rest.strip() if colon and kind_named(label) else label + colon + rest) is not None


def _falls(cells: list[str]) -> bool:
    numbers = [int(found[0]) for cell in cells if (found := re.match(r"[0-9]{1,9}", cell))]
    return len(numbers) == len(cells) and any(first > second for first, second in pairwise(numbers))
