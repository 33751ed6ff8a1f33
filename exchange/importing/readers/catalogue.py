"""Reads a catalogue, a price update, or a priced collection that seeds a catalogue."""

import re
from dataclasses import replace
from statistics import median_low

from exchange.importing.cells import checked
from exchange.importing.columns.headers import Header, heading_key
from exchange.importing.columns.layouts import AS_FOUND, Reading, settle_columns
from exchange.importing.report import Report, excerpt
from exchange.importing.rows import PLAIN, CatalogueFile, CatalogueRow, ItemIdentity, ReadError
from exchange.importing.tables.fields import Fields, fields_of
from exchange.importing.tables.items import Prices, derive_code, identify
from exchange.importing.tables.opening import open_table
from exchange.importing.text import fold
from exchange.limits import MAX_CATALOGUE_ROWS, MAX_CATEGORY_LENGTH

_HEADER = "code,name,value"
_PAID = re.compile("purchase|paid|bought|acquired|kauf")
_DETAILS = ("edition", "edition_code", "category", "creator", "number", "finish")


def read_catalogue(data: bytes, reading: Reading = AS_FOUND) -> CatalogueFile:
    """Return the items in a `code,name,value` file, which may drop name or value, and add an item's other details.

    A file with no code column is taken as a collection: codes are derived, and repeated items are merged.
    Raises ReadError for the first bad row, and asks about columns and sheets as `read_list` does.
    """
    report = Report()
    table = open_table(data, report, reading, max_rows=MAX_CATALOGUE_ROWS, example=_HEADER)
    records = list(table.records)
    rows = [cells for _, cells in records]
    header, layout = settle_columns(table.header.cells, rows, reading, report, None, with_counts=False)
    _check_columns(header, report)
    has_codes = "code" in header.columns
    entries = list(fields_of(header, records, report, split=not has_codes))
    prices = Prices(header, [fields for _, fields in entries], report)
    unstated = header.source.name == "TCGCSV" or (has_codes and "finish" in map(heading_key, header.cells))
    blank_finish = "" if unstated else PLAIN
    by_code: dict[str, list[CatalogueRow]] = {}
    for (line, cells), fields in entries:
        try:
            table.check_width(cells)
            row = _read_row(line, fields, prices, report, blank_finish)
        except ReadError as error:
            raise ReadError(error.reason, line) from None
        if not has_codes and not row.external_ids:
            row = _avoid_clash(row, by_code, report)
        by_code.setdefault(row.code, []).append(row)
    combine = _same_item if has_codes else _merge
    return CatalogueFile(
        header.source.name,
        [repeats[0] if len(repeats) == 1 else combine(repeats, report) for repeats in by_code.values()],
        report.skipped,
        report.warnings,
        encoding=report.encoding,
        currency=prices.currency,
        has_values="price" in header.columns,
        has_codes=has_codes,
        layout=layout,
    )


def _check_columns(header: Header, report: Report) -> None:
    columns = header.columns.keys()
    if columns.isdisjoint(("name", "series", "price", *_DETAILS)):
        raise ReadError(f"This file has no name or value column. A catalogue has the headings {_HEADER}.")
    if "price" not in columns:
        report.warn("This file has no value column, so no values will change and new items will be unpriced.")
    elif _PAID.search(heading_key(header.heading("price"))):
        report.warn("These prices are what one person once paid. For cards, a price source gives today's instead.")
    if header.unused:
        report.warn(f"These columns were not read: {excerpt(', '.join(header.unused), 200)}.")


def _read_row(line: int, fields: Fields, prices: Prices, report: Report, blank_finish: str) -> CatalogueRow:
    for meaning in ("code", "name"):
        if fields.get(meaning) == "":
            raise ReadError(f"The {meaning} is blank. Fill it in, or delete the row.")
    item = identify(line, fields, blank_finish=blank_finish)
    value = prices.read(line, fields)
    if value == 0:
        report.warn("A value of 0 leaves the item unpriced, so it will not be matched.", line)
    has_edition = "edition" in fields or "edition_code" in fields
    return CatalogueRow(
        line,
        code=derive_code(item),
        name=item.name or None,
        value=value or None,
        edition=next(iter(item.editions), "") if has_edition else None,
        category=checked(fields["category"], "category", MAX_CATEGORY_LENGTH) if "category" in fields else None,
        external_ids=item.external_ids,
        creator=item.creator if "creator" in fields or "artist" in fields else None,
        edition_code=item.edition_code if "edition_code" in fields else None,
        number=item.number if "number" in fields else None,
        finish=item.finish if "finish" in fields or item.finish else None,
    )


def _avoid_clash(row: CatalogueRow, by_code: dict[str, list[CatalogueRow]], report: Report) -> CatalogueRow:
    """Keep apart two items with one edition and number, such as a card and a token."""
    if row.code not in by_code or _title(by_code[row.code][0]) == _title(row):
        return row
    report.warn("Another item has the same edition and number, so this one's code includes its name.", row.line)
    named = ItemIdentity(name=row.name or "", creator=row.creator or "", editions=(row.code,))
    return replace(row, code=derive_code(named))


def _title(row: CatalogueRow) -> tuple[str, str]:
    return fold(row.name or ""), fold(row.creator or "")


def _same_item(repeats: list[CatalogueRow], report: Report) -> CatalogueRow:
    first, *others = repeats
    for row in others:
        if replace(row, line=first.line) != first:
            raise ReadError(
                f'The code "{row.code}" is also on line {first.line}, with different details. Keep one of the two.',
                row.line,
            )
        report.leave_out(row.line, row.code, f"The same as line {first.line}.")
    return first


def _merge(repeats: list[CatalogueRow], report: Report) -> CatalogueRow:
    for row in repeats[1:]:
        report.warn("An item that is listed again was merged into one, at the middle one of its prices.", row.line)
    values = [row.value for row in repeats if row.value]
    return replace(repeats[0], value=median_low(values) if values else None)
