"""Opens a file of any supported kind, and finds the table in it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from exchange.importing.cells import kind_named
from exchange.importing.columns.grids import Grid, find_grid, is_table, sheet_grid, split_to_width
from exchange.importing.columns.headers import Header, read_header
from exchange.importing.columns.layouts import Reading, find_header, fitted
from exchange.importing.files.decoding import count_lines, decode, split_lines
from exchange.importing.files.delimited import DELIMITERS, Record, split_line, split_records
from exchange.importing.files.markup import XML, markup_named, refusal
from exchange.importing.files.workbooks import Workbook, is_workbook
from exchange.importing.money import NumericCell
from exchange.importing.report import Report, excerpt
from exchange.importing.rows import ReadError, SeveralSheets
from exchange.limits import MAX_UPLOAD_BYTES

Line = tuple[int, str]

_SEARCH_DEPTH = 30  # rows that may hold the header
_MAX_HEADER_LENGTH = 10_000
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "suma", "razem", "итого"}
_COUNTED = re.compile(r"\d+x ")
_FIGURE = re.compile(r"\D{0,4}\d[\d.,\s]*\D{0,4}")
# Text that is nothing but a name may be saved with its commas unquoted. Decoding leaves no NUL to split it on.
_NO_DELIMITER = "\x00"


@dataclass(frozen=True)
class Table:
    """The records below a header, to be read once. Each has at least as many cells as the header."""

    header: Header  # by its headings alone, which are all blank if it has none
    records: Iterator[Record]
    cells_can_shift: bool = False

    def check_width(self, cells: Sequence[str]) -> None:
        """Raise ReadError if a record runs past the header, the sign that its cells are in the wrong columns."""
        width = len(self.header.cells)
        if len(cells) > width and self.cells_can_shift and any(cells[width:]):
            raise ReadError(
                f"This row has {len(cells)} cells under {width} headings. "
                "Put quotation marks round any name or amount that has a comma in it."
            )


def open_file(
    data: bytes,
    report: Report,
    reading: Reading,
    *,
    max_rows: int | None,
    open_xml: Callable[[str], Table] | None = None,
) -> Table | Iterator[Line]:
    """Return the file's table or, if it is not one, its lines.

    `max_rows=None` lifts the upload limit too. Markup is refused, except XML if there is an `open_xml` to read it.
    """
    if max_rows is not None and len(data) > MAX_UPLOAD_BYTES:
        raise ReadError(f"This file is larger than {MAX_UPLOAD_BYTES // 2**20} MB. Split it into smaller files.")
    if is_workbook(data):
        return _open_workbook(data, report, max_rows, reading)
    text = decode(data, report, encoding=reading.encoding)
    if markup := markup_named(text):
        if markup == XML and open_xml:
            return open_xml(text)
        raise refusal(markup)
    # A first look that costs nothing. It leaves room for empty rows and for line breaks inside cells.
    if max_rows is not None and count_lines(text) > 4 * max_rows:
        raise too_many_rows(max_rows)
    return _open_text(text, report, max_rows, reading)


def open_table(data: bytes, report: Report, reading: Reading, *, max_rows: int | None, example: str) -> Table:
    """Like `open_file`, for a file that must be a table, with headings such as `example`."""
    table = open_file(data, report, reading, max_rows=max_rows)
    if not isinstance(table, Table):
        raise ReadError(f"No column headings were recognised. Start the file with a row such as: {example}")
    # Anything above the header has been set aside as a title, which must not lose a row of data.
    for skipped in report.skipped:
        if skipped.unreadable:
            raise ReadError(skipped.reason, skipped.line)
    return table


def too_many_rows(max_rows: int) -> ReadError:
    return ReadError(f"This file has more than {max_rows:,} rows. Split it into smaller files.")


def row_text(cells: Sequence[str]) -> str:
    return ", ".join(filter(None, cells))


def _open_text(text: str, report: Report, max_rows: int | None, reading: Reading) -> Table | Iterator[Line]:
    lines = ((line, content) for line, content in enumerate(split_lines(text), 1) if not content.isspace())
    top = [(line, content[:_MAX_HEADER_LENGTH]) for line, content in islice(lines, _SEARCH_DEPTH)]
    if not top:
        raise ReadError("This file is empty.")
    columns = reading.columns
    if columns is None and top[1:] and kind_named(top[0][1]) and all(_COUNTED.match(content) for _, content in top[1:]):
        return enumerate(split_lines(text), 1)  # a copied list, whatever commas its names have
    samples = {
        delimiter: [(line, split_line(content, delimiter)) for line, content in top]
        for delimiter in DELIMITERS
        if any(delimiter in content for _, content in top) or delimiter == ","
    }
    found = {delimiter: best for delimiter, sample in samples.items() if (best := find_header(sample))}
    if found:
        delimiter = max(found, key=lambda delimiter: found[delimiter].score)
        start = found[delimiter]
        grid = Grid([record for record in samples[delimiter] if record[0] >= start.line], delimiter, start.width)
    elif shaped := find_grid(top, "".join(samples)) or (columns is not None and split_to_width(samples, len(columns))):
        grid = shaped
    else:
        return enumerate(split_lines(text), 1)
    header, first_line = _header_of(grid, samples[grid.delimiter], reading, report, recognised=bool(found))
    # Blanked rather than dropped, to keep the line numbers; and not parsed, since a title may have a stray quote.
    below = (content if line >= first_line else "\n" for line, content in enumerate(split_lines(text), 1))
    records = split_records(below, grid.delimiter if grid.width > 1 else _NO_DELIMITER)
    return Table(header, _data_records(records, header, report, max_rows), cells_can_shift=not header.source.ragged)


def _open_workbook(data: bytes, report: Report, max_rows: int | None, reading: Reading) -> Table | Iterator[Line]:
    workbook = Workbook(data, max_lines=max_rows and max_rows + _SEARCH_DEPTH)
    if max_rows and workbook.surely_has_more_rows_than(max_rows + 1):
        # Only titles above the headings can keep it within the limit, so look for those before reading it all.
        tops = workbook.read_sheets(first=_SEARCH_DEPTH).values()
        above = [sum(line <= row.line for line, _ in top) for top in tops if (row := find_header(top))]
        if above and workbook.surely_has_more_rows_than(max_rows + max(above)):
            raise too_many_rows(max_rows)
    sheet = _choose_sheet(workbook.read_sheets(), reading.sheet, report)
    top = sheet[:_SEARCH_DEPTH]
    grid = sheet_grid(top)
    if found := find_header(top):
        grid = Grid([record for record in top if record[0] >= found.line], "", grid.width)
    elif reading.columns is None and not is_table(grid):
        return ((line, "\t".join(filter(None, cells))) for line, cells in sheet)
    header, first_line = _header_of(grid, top, reading, report, recognised=bool(found))
    codes = (cell for _, cells in top for cell, its in zip(cells, header.meanings, strict=False) if its == "code")
    if not workbook.is_xlsx and any(isinstance(code, NumericCell) for code in codes):
        report.warn("Codes that are stored as numbers were read without leading zeros, as 7 for 007.")
    return Table(header, _data_records((each for each in sheet if each[0] >= first_line), header, report, max_rows))


def _choose_sheet(sheets: dict[str, list[Record]], title: str | None, report: Report) -> list[Record]:
    """Return the sheet with this title, or the only one that has more than a single cell."""
    if not sheets:
        raise ReadError("This workbook is empty.")
    titles = [each for each, records in sheets.items() if records[1:] or sum(map(bool, records[0][1])) > 1] or [*sheets]
    if title is None and len(titles) == 1:
        title = titles[0]
    if title not in sheets:
        named = " and ".join(f'"{excerpt(each)}"' for each in titles)
        raise SeveralSheets(f"It is ambiguous which sheet to read. This workbook has {named}.", titles)
    if len(sheets) > 1:
        report.warn(f'Only the sheet "{excerpt(title)}" was read.')
    return sheets[title]


def _header_of(
    grid: Grid, top: list[Record], reading: Reading, report: Report, *, recognised: bool
) -> tuple[Header, int]:
    """Return the table's header and the line that its data starts on, and report the rows above it."""
    header = read_header(fitted(grid.records[0][1], grid.width))
    looks_headed = recognised or grid.has_headings or (grid.starts_with_words and bool(header.columns))
    has_headings = looks_headed if reading.columns is None else reading.has_headings
    width = sum(map(bool, header.cells)) * has_headings
    # With no headings there is no telling a title from a first row with blank cells.
    start = grid.line if has_headings else min([grid.line, *(line for line, cells in top if len(cells) >= grid.width)])
    for line, cells in top:
        if line >= start or not any(cells) or re.fullmatch(r"sep=.?", "".join(cells), re.IGNORECASE):
            continue
        if sum(map(bool, cells)) >= max(width, 3) and not cells[0].startswith("#"):
            report.unreadable(line, row_text(cells), "This row is above the column headings. Move it below them.")
        else:
            report.leave_out(line, row_text(cells), "Above the column headings.")
    return header if has_headings else read_header([""] * grid.width), start + has_headings


def _data_records(records: Iterable[Record], header: Header, report: Report, max_rows: int | None) -> Iterator[Record]:
    """Yield the records that are data, padded to the header's width."""
    width = len(header.cells)
    for count, (line, cells) in enumerate(records, 1):
        if max_rows is not None and count > max_rows:
            raise too_many_rows(max_rows)
        if cells[0] == header.cells[0] and fitted(cells, width) == header.cells:
            report.leave_out(line, row_text(cells), "The column headings again.")
        elif reason := _why_not_data(cells, width):
            report.leave_out(line, row_text(cells), reason)
        else:
            yield line, cells if len(cells) >= width else cells + [""] * (width - len(cells))


def _why_not_data(cells: list[str], width: int) -> str | None:
    first = cells[0] or next(filter(None, cells))
    if first.startswith(("# ", "// ", "```")) and (len(cells) < width or not any(cells[1:])):
        return "A comment."
    if first.startswith(("---", ":--")) and not "".join(cells).strip("-:"):
        return "A rule under the headings."
    if first.lower().rstrip(":") in _TOTALS:
        rest = list(filter(None, cells))[1:]
        if rest and all(map(_FIGURE.fullmatch, rest)):
            return "A row of totals."
    return None
