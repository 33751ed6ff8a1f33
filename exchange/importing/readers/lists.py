"""Reads one member's own file, whatever made it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from exchange.importing.cells import KINDS, LACKING, OWNED, SPARE, WISH
from exchange.importing.columns.layouts import Judge, Reading, settle_columns
from exchange.importing.columns.sources import OWN_FORMAT
from exchange.importing.copies import unclear
from exchange.importing.plain_text.list_text import read_text
from exchange.importing.report import Report
from exchange.importing.rows import ListFile, ListRow, ReadError, UnmarkedList
from exchange.importing.tables.list_table import ListTable
from exchange.importing.tables.list_xml import open_xml
from exchange.importing.tables.opening import Line, Table, open_file
from exchange.limits import MAX_LIST_ROWS

NOTHING_FOR_TRADE = "Nothing in this file is marked for trade."
_UNMARKED = {OWNED: "Owned, and not for trade.", LACKING: "Not owned.", "": "Not marked as wanted or for trade."}


def read_list(
    data: bytes,
    *,
    kind: str | None = None,
    columns: Sequence[str] | None = None,
    has_headings: bool = True,
    encoding: str | None = None,
    sheet: str | None = None,
    sections: Mapping[str, str] | None = None,
    judge: Judge | None = None,
) -> ListFile:
    """Return the wishes and spares in a site's export, a spreadsheet, an XML list or plain text.

    A row that cannot be read is skipped and reported. ReadError is for a fault of the whole file, and UnmarkedList,
    UnknownColumns and SeveralSheets are questions that an argument answers. docs/formats.md has them all.
    """
    if kind is not None and kind not in KINDS:
        raise ValueError(f'kind must be "wish", "spare" or None, not {kind!r}')
    report = Report()
    reading = Reading(encoding, sheet, columns, has_headings)
    opened = open_list(data, report, reading)
    if isinstance(opened, Table):
        file, likely = _read_table(opened, report, reading, kind, judge)
    else:
        file, likely = read_text(opened, report, kind, sections or {}), WISH
    is_table = isinstance(opened, Table)
    present = {row.kind for row in file.rows}
    if file.rows and not kind and not (present & {*KINDS} if is_table else file.kinds):
        raise UnmarkedList("This file does not say whether it holds wishes or spares. Choose its list.", likely)
    rows = _choose(file, kind if is_table or file.kinds else None, report, is_table=is_table)
    kinds = tuple(each for each in KINDS if any(row.kind == each for row in rows))
    if kind != WISH and SPARE not in present and OWNED in present:
        outcome = "Every copy in it was read as a spare" if kind else "Import it as spares to choose among what you own"
        report.warn(f"{NOTHING_FOR_TRADE} {outcome}.")
    for its_kind, warnings in ((SPARE, unclear.about_spares), (WISH, unclear.about_wishes)):
        listed = [row for row in rows if row.kind == its_kind]
        for warning in warnings((row.condition for row in listed), (row.language for row in listed)):
            report.warn(warning)
    only_owned = is_table and SPARE in kinds and (file.only_owned or SPARE not in present)
    told = replace(file, skipped=report.skipped, warnings=report.warnings, encoding=report.encoding)
    return replace(told, rows=rows, kinds=kinds, only_owned=only_owned)


def open_list(data: bytes, report: Report, reading: Reading) -> Table | Iterator[Line]:
    return open_file(data, report, reading, max_rows=MAX_LIST_ROWS, open_xml=partial(open_xml, max_rows=MAX_LIST_ROWS))


def _read_table(
    table: Table, report: Report, reading: Reading, kind: str | None, judge: Judge | None
) -> tuple[ListFile, str]:
    """Return the table's rows, and the list that such a table usually holds."""
    records = list(table.records)
    header, layout = table.header, None
    if not header.chosen:  # as it is in XML, where there are no columns to correct
        rows = [cells for _, cells in records]
        header, layout = settle_columns(header.cells, rows, reading, report, judge, with_counts=True)
    reader = ListTable(table, header, records, report, kind)
    is_own = header.source.name == OWN_FORMAT
    file = ListFile(
        header.source.name,
        reader.read(),
        currency=reader.currency,
        layout=layout,
        unread=header.unused,
        only_owned=reader.marks_nearly_all,
        states_standards=is_own or "worst_condition" in header.columns,
    )
    has_terms = not is_own and not header.columns.keys().isdisjoint(("worst_condition", "up_to"))
    return file, WISH if has_terms else header.source.likely


def _choose(file: ListFile, kind: str | None, report: Report, *, is_table: bool) -> list[ListRow]:
    """Return the rows of the list asked for or, if the file marks none as on it, those that could be."""
    marked = {row.kind for row in file.rows} & {*KINDS}
    could_be = () if not kind or kind in marked else ("", OWNED) if kind == SPARE else ("", LACKING)
    chosen = []
    for row in file.rows:
        text = row.name or row.code
        if row.kind in marked and kind in (None, row.kind):
            chosen.append(row)
        elif row.kind in marked:
            report.leave_out(row.line, text, f"On the {row.kind} list.")
        elif marked and row.maybe_heading:
            report.leave_out(row.line, text, "A title above the first list.")
        elif kind and row.kind in could_be:
            chosen.append(replace(row, kind=kind))
        elif is_table:
            report.leave_out(row.line, text, _UNMARKED[row.kind])
        else:
            report.unreadable(row.line, text, 'This is under no list\'s heading. Put "Wants" or "Spares" above it.')
    if marked and not (chosen or file.sections):
        raise ReadError(f"This file marks only a {marked.pop()} list, so it has nothing for the {kind} list.")
    return chosen
