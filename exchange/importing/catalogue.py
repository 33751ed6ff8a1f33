"""Reads a catalogue, a price update, or a priced collection that seeds a catalogue."""

from dataclasses import replace
from statistics import median_low

from exchange.importing.cells import checked
from exchange.importing.items import Fields, Prices, derive_code, identify
from exchange.importing.report import Report, excerpt
from exchange.importing.rows import CatalogueFile, CatalogueRow, ListRow, ReadError
from exchange.importing.sources import Header
from exchange.importing.table import open_table
from exchange.importing.text import fold
from exchange.limits import MAX_CATALOGUE_ROWS, MAX_CATEGORY_LENGTH

_HEADER = "code,name,value"


def read_catalogue(data: bytes) -> CatalogueFile:
    """Return the items in a `code,name,value` file, which may add `edition` and `category` or drop name or value.

    A file with no code column is taken as a collection: codes are derived, and repeated items are merged.
    Raises ReadError for the first bad row.
    """
    report = Report()
    table = open_table(data, report, max_rows=MAX_CATALOGUE_ROWS, example=_HEADER)
    _check_columns(table.header, report)
    columns = table.header.columns
    records = list(table.records)
    all_fields = [{meaning: cells[position] for meaning, position in columns.items()} for _, cells in records]
    prices = Prices(table.header, all_fields, report)
    by_code: dict[str, list[CatalogueRow]] = {}
    for (line, cells), fields in zip(records, all_fields, strict=True):
        try:
            table.check_width(cells)
            row = _read_row(line, fields, prices, report)
        except ReadError as error:
            raise ReadError(error.reason, line) from None
        if "code" not in columns and not row.external_ids:
            row = _avoid_clash(row, by_code, report)
        by_code.setdefault(row.code, []).append(row)
    combine = _same_item if "code" in columns else _merge
    rows = [repeats[0] if len(repeats) == 1 else combine(repeats, report) for repeats in by_code.values()]
    return CatalogueFile(
        table.header.source.name, rows, report.skipped, report.warnings, prices.currency, has_values="price" in columns
    )


def _check_columns(header: Header, report: Report) -> None:
    columns = header.columns.keys()
    if columns.isdisjoint(("name", "price", "edition", "category")):
        raise ReadError(f"This file has no name or value column. A catalogue has the headings {_HEADER}.")
    if "price" not in columns:
        report.warn("This file has no value column, so no values will change and new items will be unpriced.")
    if header.unused and not header.source.signs:
        report.warn(f"These columns were not read: {excerpt(', '.join(header.unused), 200)}.")


def _read_row(line: int, fields: Fields, prices: Prices, report: Report) -> CatalogueRow:
    for meaning in ("code", "name"):
        if fields.get(meaning) == "":
            raise ReadError(f"The {meaning} is blank. Fill it in, or delete the row.")
    item = identify(line, fields)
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
    )


def _avoid_clash(row: CatalogueRow, by_code: dict[str, list[CatalogueRow]], report: Report) -> CatalogueRow:
    """Keep apart two items with one edition and number, such as a card and a token."""
    if row.code not in by_code or fold(by_code[row.code][0].name or "") == fold(row.name or ""):
        return row
    report.warn("Another item has the same edition and number, so this one's code includes its name.", row.line)
    return replace(row, code=derive_code(ListRow(row.line, "", 0, name=row.name or "", editions=(row.code,))))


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
