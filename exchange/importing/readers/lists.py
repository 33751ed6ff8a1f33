"""Reads one member's own file, whatever made it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from exchange.importing.cells import KINDS, WISH
from exchange.importing.columns.layouts import ColumnChoice
from exchange.importing.plain_text.list_text import read_text
from exchange.importing.report import Report
from exchange.importing.rows import ListFile, ListRow, ReadError, UnmarkedList
from exchange.importing.tables.list_table import ListTable
from exchange.importing.tables.list_xml import open_xml
from exchange.importing.tables.opening import Table, open_file
from exchange.limits import MAX_LIST_ROWS


def read_list(
    data: bytes,
    *,
    kind: str | None = None,
    columns: Sequence[str] | None = None,
    has_headings: bool = True,
    encoding: str | None = None,
) -> ListFile:
    """Return the wishes and spares in a site's export, a spreadsheet, an XML list or plain text.

    A row that cannot be read is skipped and reported. ReadError is for a fault of the whole file, and two kinds of it
    are questions that an argument answers:

    - UnmarkedList: `kind`, "wish" or "spare", says what an unmarked file holds. It also picks one list from a file that
      marks both.
    - UnknownColumns: `columns` gives each column one of COLUMN_MEANINGS, or "" to pass it over, and `has_headings` says
      whether the first row is headings. They override whatever would be recognised.

    `encoding` names the codec of a text file that has no byte-order mark. Without it, the codec is detected.
    """
    if kind is not None and kind not in KINDS:
        raise ValueError(f'kind must be "wish", "spare" or None, not {kind!r}')
    report = Report()
    choice = None if columns is None else ColumnChoice(columns, has_headings)
    as_xml = partial(open_xml, max_rows=MAX_LIST_ROWS)
    opened = open_file(data, report, max_rows=MAX_LIST_ROWS, encoding=encoding, choice=choice, open_xml=as_xml)
    if isinstance(opened, Table):
        table = ListTable(opened, report, kind)
        file = ListFile(opened.header.source.name, table.read(), currency=table.currency, layout=table.layout)
        file = replace(file, unread=table.unread, only_owned=table.only_owned)
        likely = opened.header.source.likely
    else:
        file = ListFile(*read_text(opened, report, kind))
        likely = WISH
    if file.rows and not kind and not any(row.kind for row in file.rows):
        raise UnmarkedList(
            "This file does not say whether it holds wishes or spares. Choose which list it is for.", likely
        )
    rows = _choose(file.rows, kind, report)
    kinds = tuple(each for each in KINDS if any(row.kind == each for row in rows))
    return replace(
        file, rows=rows, skipped=report.skipped, warnings=report.warnings, encoding=report.encoding, kinds=kinds
    )


def _choose(rows: Sequence[ListRow], kind: str | None, report: Report) -> list[ListRow]:
    """Put the unmarked rows on the list asked for, and leave out the rows of the other list."""
    marked = {row.kind for row in rows} - {""}
    chosen = []
    for row in rows:
        text = row.name or row.code
        if row.kind == kind or (row.kind and not kind):
            chosen.append(row)
        elif row.kind:
            report.leave_out(row.line, text, f"On the {row.kind} list.")
        elif kind and kind not in marked and not (marked and row.maybe_heading):
            chosen.append(replace(row, kind=kind))
        elif row.maybe_heading:
            report.leave_out(row.line, text, "A title above the first list.")
        else:
            report.unreadable(row.line, text, 'This is under no list\'s heading. Put "Wants" or "Spares" above it.')
    if marked and not chosen:
        raise ReadError(f"This file marks only a {marked.pop()} list, so it has nothing for the {kind} list.")
    return chosen
