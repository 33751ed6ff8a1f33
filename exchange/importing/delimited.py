"""Splits text with commas, semicolons or tabs into records."""

import csv
import re
from collections.abc import Iterable, Iterator

from exchange.importing.rows import ReadError
from exchange.importing.text import clean_cell

Record = tuple[int, list[str]]  # the line that it starts on, and its cells

DELIMITERS = ",;\t|"
_UNCLOSED = 'A quotation mark (") opens a cell here and does not close it. Close it or remove it.'


def split_records(lines: Iterable[str], delimiter: str) -> Iterator[Record]:
    """Yield the records that have anything in them, with their cells cleaned."""
    consumed: list[str] = []

    def feed() -> Iterator[str]:
        for text in lines:
            consumed.append(text)
            yield text
        # With one more line to swallow, a quote left open on the last line is caught like any other.
        consumed.append("\n")
        yield "\n"

    line = 1
    try:
        for raw in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            if len(consumed) > 1:
                _check_quotes(consumed, delimiter)
            guarded = len(consumed) > 1 or "'" in consumed[0] or "=" in consumed[0]
            cells = list(map(clean_cell if guarded else str.strip, raw))
            if any(cells):
                yield line, cells
            line += len(consumed)
            consumed.clear()
    except csv.Error:
        reason = _UNCLOSED if len(consumed) > 1 else "This line is too long to be a row. Check that the file is a list."
        raise ReadError(reason, line) from None


def split_line(text: str, delimiter: str) -> list[str]:
    """Return the cells of one line, or none if it is too long to be a row."""
    try:
        return list(map(clean_cell, next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])))
    except csv.Error:
        return []


def _check_quotes(lines: list[str], delimiter: str) -> None:
    # A lenient reader forgives a space after a closing quote, but also lets a stray quote swallow the rows below it.
    tidied = (re.sub(r'" +', '"', text) for text in lines)
    list(csv.reader(tidied, delimiter=delimiter, skipinitialspace=True, strict=True))
