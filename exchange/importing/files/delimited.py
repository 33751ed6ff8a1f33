"""Splits text with commas, semicolons or tabs into records."""

import csv
import re
from collections.abc import Iterable, Iterator

from exchange.importing.rows import ReadError
from exchange.importing.text import clean_cell

Record = tuple[int, list[str]]  # the line that it starts on, and its cells

DELIMITERS = ",;\t|"
_MAX_MENDED_LENGTH = 2_000
_UNCLOSED = 'A quotation mark (") opens a cell here and does not close it. Close it or remove it.'


def split_records(lines: Iterable[str], delimiter: str) -> Iterator[Record]:
    """Yield the records that have anything in them, with their cells cleaned."""
    consumed: list[str] = []

    inner_quote = re.compile(rf'"(?<=[^"{delimiter}]")(?=[^"{delimiter}\r\n])')

    def feed() -> Iterator[str]:
        for written in lines:
            suspect = not consumed and inner_quote.search(written)
            text = _with_quotes_doubled(written, delimiter) if suspect else written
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


def _with_quotes_doubled(line: str, delimiter: str) -> str:
    """Mend a cell such as "Spirit Note "Q"", whose writer did not double the quotation marks inside it."""
    mark = re.escape(delimiter)
    cell = re.compile(rf' *"(?P<inside>(?:(?!{mark} *").)*?)" *(?={mark}|$)|(?! *")[^{mark}]*')
    text = line.rstrip("\r\n")
    cells = []
    position = 0
    while position <= len(text) <= _MAX_MENDED_LENGTH:
        found = cell.match(text, position)
        inside = (found and found["inside"]) or ""
        if not found or inside.count('"') % 2:
            return line
        is_bare = '"' in inside.replace('""', "")
        cells.append('"' + inside.replace('"', '""') + '"' if is_bare else found[0])
        position = found.end() + 1
    return delimiter.join(cells) + line[len(text) :] if cells else line
