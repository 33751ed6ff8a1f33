"""Reads the CSV that a trial of a swap day prints."""

from collections.abc import Iterator
from typing import NamedTuple

from exchange.importing.cells import parse_quantity
from exchange.importing.files.decoding import decode, split_lines
from exchange.importing.files.delimited import DELIMITERS, split_records
from exchange.importing.report import Report
from exchange.importing.rows import ReadError

_HEADINGS = ("giver", "receiver", "code", "condition", "language", "quantity")


class DrawRow(NamedTuple):
    line: int
    giver: str
    receiver: str
    code: str
    condition: str
    language: str
    quantity: int


def read_draw(data: bytes) -> Iterator[DrawRow]:
    """Yield the rows that move a copy. Other columns are ignored. A bad row raises ReadError when it is reached."""
    text = decode(data, Report())
    first_line = text.lstrip().partition("\n")[0]
    records = split_records(split_lines(text), max(DELIMITERS, key=first_line.count))
    headings = [cell.lower() for cell in next(records, (1, []))[1]]
    if not set(_HEADINGS) <= set(headings):
        raise ReadError(f"That is not the output of an earlier trial. It must start with {','.join(_HEADINGS)}.")
    for line, cells in records:
        try:
            if len(cells) < len(headings) or any(cells[len(headings) :]):
                raise ReadError(f"This row has {len(cells)} cells under {len(headings)} headings.")
            giver, receiver, code, condition, language, copies = (cells[headings.index(name)] for name in _HEADINGS)
            quantity = parse_quantity(copies)
        except ReadError as error:
            raise ReadError(error.reason, line) from None
        if quantity:
            yield DrawRow(line, giver, receiver, code, condition, language, quantity)
