"""Settles which row of a table holds its headings and what each column means, or asks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from exchange.importing.columns.grids import Grid
from exchange.importing.columns.headings import COLUMN_LABELS
from exchange.importing.columns.sources import Header, choose_header, heading_key, read_header
from exchange.importing.files.delimited import Record
from exchange.importing.report import excerpt
from exchange.importing.rows import Layout, UnknownColumns

_LAYOUT_ROWS = 4
_LONE_HEADINGS = {
    *("name", "cardname", "itemname", "title", "code", "itemcode", "isbn", "isbn13", "scryfallid"),
    *("titel", "nom", "titre", "nombre", "titulo", "nome", "titolo", "naam", "nazwa", "tytul", "название"),
}


class ColumnChoice(NamedTuple):
    """What a member says about a table's columns."""

    meanings: Sequence[str]
    has_headings: bool


class HeaderRow(NamedTuple):
    """A row that reads as headings."""

    line: int
    score: int
    width: int


def find_header(sample: list[Record]) -> HeaderRow | None:
    """Return the first of the rows that read best as headings."""
    best: HeaderRow | None = None
    for index, (line, cells) in enumerate(sample):
        score = read_header(cells).score
        if score > (best.score if best else 0) and _sits_like_header(sample, index, score):
            best = HeaderRow(line, score, len(cells))
    return best


def settle_header(grid: Grid, choice: ColumnChoice | None, *, recognised: bool) -> tuple[Header, int]:
    """Return the table's header and the line that its data starts on, or raise UnknownColumns."""
    (_, first), *below = grid.records
    header = read_header(fitted(first, grid.width))
    if recognised and not choice:
        if twice := header.repeated:
            raise UnknownColumns(
                f'Two columns are headed "{excerpt(twice)}", so it is ambiguous which to read. Rename one.',
                layout_of(header, below, has_headings=True),
            )
        return header, grid.line + 1
    looks_headed = grid.has_headings or (grid.starts_with_words and bool(header.candidates))
    has_headings = choice.has_headings if choice else looks_headed
    if not has_headings:
        header = read_header([""] * grid.width)
    layout = layout_of(header, below if has_headings else grid.records, has_headings=has_headings)
    if not choice:
        raise UnknownColumns(
            "This looks like a table, but it is ambiguous which column is which. "
            "Say what they hold, or start the file with a row of headings, such as: name,quantity",
            layout,
        )
    meanings = [meaning if meaning in COLUMN_LABELS else "" for meaning in fitted(choice.meanings, grid.width)]
    header = choose_header(header.cells, meanings)
    if fault := _fault_of(choice, header):
        raise UnknownColumns(fault, replace(layout, meanings=meanings))
    return header, grid.line + has_headings


def layout_of(header: Header, records: Sequence[Record], *, has_headings: bool) -> Layout:
    """Return the layout of a table whose data starts with `records`."""
    width = len(header.cells)
    rows = [header.cells] * has_headings + [cells for _, cells in records[:_LAYOUT_ROWS]]
    return Layout([fitted(cells, width) for cells in rows[:_LAYOUT_ROWS]], header.meanings, has_headings)


def fitted(cells: Sequence[str], width: int) -> list[str]:
    return [*cells[:width], *[""] * (width - len(cells))]


def _sits_like_header(sample: list[Record], index: int, score: int) -> bool:
    """Say whether a row's place fits a header. Names can be "Title" or "Game, Set and Match", and data "Book"."""
    line, cells = sample[index]
    filled = list(filter(None, cells))
    if len(filled) == 1:
        titled = index == 1 and line > sample[0][0] + 1
        return heading_key(filled[0]) in _LONE_HEADINGS and (index == 0 or titled)
    if score == len(filled) or score > 2:
        return True
    under_data = any(sum(map(bool, above)) >= len(filled) for _, above in sample[:index])
    if score == 1 and (under_data or any(map(str.isdecimal, filled))):
        return False
    below = [len(cells) > 1 for _, cells in sample[index + 1 :]]
    return sum(below) * 2 > len(below)


def _fault_of(choice: ColumnChoice, header: Header) -> str | None:
    for meaning, times in Counter(filter(None, choice.meanings)).items():
        if meaning not in COLUMN_LABELS:
            return f'"{excerpt(meaning)}" is not something that a column can hold. Choose again.'
        if times > 1:
            return f'More than one column is given as "{COLUMN_LABELS[meaning]}". Choose one of them.'
    if any(choice.meanings[len(header.cells) :]):
        return "More columns were described than the table has. Choose again."
    return None if header.score else "No column is given as the name or the code. Choose one."
