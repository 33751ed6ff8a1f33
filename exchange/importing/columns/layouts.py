"""Settles which row of a table holds its headings and what each column means, or asks."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from exchange.importing.columns.doubts import Doubts, Rows
from exchange.importing.columns.headers import Header, heading_key, read_header
from exchange.importing.columns.headings import COLUMN_MEANINGS, JOINED, MOST_JOINED
from exchange.importing.files.delimited import Record
from exchange.importing.report import Report, excerpt
from exchange.importing.rows import Layout, UnknownColumns
from exchange.importing.text import fold

# Given the meanings that a table's headings suggest, and its rows, it returns those that suit the catalogue best.
Judge = Callable[[Sequence[str], Rows], Sequence[str]]

_MAY_REPEAT = ("creator", "language", "note", "owned", "shelf", "tags", "binder", "version", "finish_quantity")
_LAYOUT_ROWS = 4
_LONE_HEADINGS = {
    *("name", "cardname", "itemname", "title", "code", "itemcode", "isbn", "isbn13", "scryfallid"),
    *("titel", "nom", "titre", "nombre", "titulo", "nome", "titolo", "naam", "nazwa", "tytul", "название"),
}


class Reading(NamedTuple):
    """What a member says about how to read a file. See `read_list`."""

    encoding: str | None = None
    sheet: str | None = None
    columns: Sequence[str] | None = None
    has_headings: bool = True


AS_FOUND = Reading()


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


def settle_columns(
    cells: Sequence[str], rows: Rows, reading: Reading, report: Report, judge: Judge | None, *, with_counts: bool
) -> tuple[Header, Layout]:
    """Return what the columns under the headings `cells` mean, or raise UnknownColumns with the likeliest meanings."""
    header = read_header(cells, rows)
    top = [fitted(row, len(cells)) for row in ([cells] * any(cells) + list(rows[:_LAYOUT_ROWS]))[:_LAYOUT_ROWS]]
    questions = repeated = {} if reading.columns is not None else repeated_headings(header)
    is_guess = reading.columns is None and not header.source.is_fixed
    if reading.columns is not None:
        meanings = [each if each in COLUMN_MEANINGS else "" for each in fitted(reading.columns, len(cells))]
        header = replace(header, meanings=meanings, chosen=True)
        if fault := _fault_of(reading.columns, header):
            raise UnknownColumns(fault, Layout(top, meanings, any(cells)))
    elif judge and is_guess:
        headed, header = header.meanings, replace(header, meanings=judge(header.meanings, rows))
        overruled = (at for at, meaning in enumerate(headed) if meaning not in ("", header.meanings[at]))
        questions = repeated | {at: f'"{excerpt(cells[at])}" does not match the catalogue.' for at in overruled}
    doubts = Doubts(header, rows, with_counts=with_counts)
    questions = dict(sorted((doubts.reasons | questions).items()))
    layout = Layout(top, header.meanings, any(cells), () if header.chosen else tuple(questions.items()), is_guess)
    if repeated or (is_guess and (questions or not any(cells))) or not header.score:
        reasons = ["This looks like a table, but it is ambiguous which column is which.", *questions.values()]
        raise UnknownColumns(" ".join(reasons), replace(layout, meanings=doubts.meanings))
    for reason in questions.values():
        report.warn(f"{reason} It was not read.")
    if header.columns.keys().isdisjoint(("name", "series", "code", "edition", "edition_code")):  # as for stickers
        header = replace(header, meanings=["code" if meaning == "number" else meaning for meaning in header.meanings])
    return header, layout


def repeated_headings(header: Header) -> dict[int, str]:
    """Return a question for each second column under a heading, where it could give another item, count or price."""
    read = {fold(header.heading(meaning)) for meaning in header.columns if meaning not in _MAY_REPEAT} - {""}
    return {
        position: f'Two columns are headed "{excerpt(cell)}", so it is ambiguous which to read.'
        for position, cell in enumerate(header.cells)
        if fold(cell) in read and not header.meanings[position]
    }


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


def _fault_of(columns: Sequence[str], header: Header) -> str | None:
    for meaning, times in Counter(filter(None, columns)).items():
        if meaning not in COLUMN_MEANINGS:
            return f'"{excerpt(meaning)}" is not something that a column can hold. Choose again.'
        if times > (MOST_JOINED if meaning in (*JOINED, "finish_quantity") else 1):
            return f'Too many columns are given as "{meaning}". Choose among them.'
    if any(columns[len(header.cells) :]):
        return "More columns were described than the table has. Choose again."
    return None if header.score else "No column is given as the name or the code. Choose one."
