"""Checks a table's numbers against each other. A heading alone does not say what its column counts."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from exchange.importing.columns.sources import Header, heading_key
from exchange.importing.files.delimited import Record
from exchange.importing.money import read_money
from exchange.importing.report import Report
from exchange.importing.rows import ReadError

_NEARLY_ALL = 0.8
_SAMPLE = 200
_FEW = 3  # rows, which could agree by chance
_COUNTS = ("quantity", "owned", "wish_mark", "want_mark", "spare_mark")
_SAYS_WHICH = re.compile("total|reg|normal|non")


def check_numbers(header: Header, records: Sequence[Record], report: Report) -> Header:
    """Return the header with a price that is for one copy, and without the counts that are of something else."""
    columns = header.columns
    candidates = dict(header.candidates)
    rows = [cells for _, cells in records]
    if not header.source.signs:
        for meaning in _counts_of_people(columns, rows):
            position = candidates.pop(meaning)[0]
            heading = header.cells[position]
            report.ask(position, f'The numbers under "{heading}" are too large to be copies, so they were not read.')
        if {"quantity", "foil_quantity"} <= candidates.keys():
            _doubt_foils(header, rows, report)
    if {"price", "quantity"} <= candidates.keys() and (each := _price_of_one(header, rows)) is not None:
        total = header.cells[columns["price"]]
        report.warn(f'"{total}" is the total for each row, so the price was read from "{header.cells[each]}".')
        candidates["price"] = [each]
    return replace(header, candidates=candidates)


def _counts_of_people(columns: dict[str, int], rows: list[list[str]]) -> list[str]:
    """Return the meanings whose columns count something other than copies, such as the people who want a record."""
    counts = {meaning: [_count(cells[columns[meaning]]) for cells in rows] for meaning in _COUNTS if meaning in columns}
    found = [
        meaning
        for meaning, column in counts.items()
        if len(rows) >= (_FEW if meaning == "quantity" else 2) and _nearly_all([count >= 100 for count in column])
    ]
    if "owned" in counts and "want_mark" in counts:
        pairs = zip(counts["owned"], counts["want_mark"], strict=True)
        if _nearly_all([have > 0 and want > 0 and have + want > 20 for have, want in pairs]):
            return list(dict.fromkeys([*found, "owned", "want_mark"]))
    return found


def _doubt_foils(header: Header, rows: list[list[str]], report: Report) -> None:
    """Ask whether the quantity includes the foils, if it is never the smaller. Counted apart, it sometimes is."""
    counted = header.columns["quantity"]
    foils = header.columns["foil_quantity"]
    pairs = [(_count(cells[counted]), _count(cells[foils])) for cells in rows if _count(cells[foils])]
    heading = header.cells[counted]
    may_include = len(pairs) >= _FEW and all(count >= foil for count, foil in pairs)
    if may_include and not _SAYS_WHICH.search(heading_key(heading)):
        report.ask(counted, f'"{heading}" may already include the foils. It was read as the plain copies alone.')


def _price_of_one(header: Header, rows: list[list[str]]) -> int | None:
    """Return the column with the price of one copy, if the price column is that times the quantity."""
    price = header.columns["price"]
    quantity = header.columns["quantity"]
    several = [cells for cells in rows if _count(cells[quantity]) > 1][:_SAMPLE]
    priced = [(cells, _count(cells[quantity]), total) for cells in several if (total := _amount(cells[price]))]
    for position, meaning in enumerate(header.meanings):
        # Each copy's price may have been rounded, by up to half a cent.
        fits = [abs(total - count * _amount(cells[position])) * 2 <= count < total for cells, count, total in priced]
        if not meaning and _nearly_all(fits) and _looks_priced(header, position, several):
            return position
    return None


def _looks_priced(header: Header, position: int, rows: list[list[str]]) -> bool:
    return position in header.candidates["price"] or not all(cells[position].isdecimal() for cells in rows)


def _nearly_all(answers: list[bool]) -> bool:
    return bool(answers) and sum(answers) >= _NEARLY_ALL * len(answers)


def _count(cell: str) -> int:
    digits = cell.removesuffix(".0").replace(",", "")
    return int(digits) if digits.isdecimal() and len(digits) < 10 else 0


def _amount(cell: str) -> int:
    with suppress(ReadError):
        return money.hundredths if (money := read_money(cell)) else 0
    return 0
