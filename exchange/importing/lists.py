"""Reads one member's own file, whatever made it."""

from dataclasses import replace

from exchange.importing.cells import KINDS
from exchange.importing.list_table import ListTable
from exchange.importing.list_text import read_text
from exchange.importing.report import Report
from exchange.importing.rows import ListFile, ListRow, ReadError
from exchange.importing.table import Table, open_file
from exchange.limits import MAX_LIST_ROWS


def read_list(data: bytes, *, kind: str | None = None) -> ListFile:
    """Return the wishes and spares in a site's export, a spreadsheet or plain text.

    `kind`, "wish" or "spare", says what an unmarked file holds, and picks one list from a file that marks both.
    A row that cannot be read is skipped and reported. ReadError is for a fault of the whole file, which includes
    being unmarked with no `kind`, and marking only the other list.
    """
    if kind is not None and kind not in KINDS:
        raise ValueError(f'kind must be "wish", "spare" or None, not {kind!r}')
    report = Report()
    opened = open_file(data, report, max_rows=MAX_LIST_ROWS)
    if isinstance(opened, Table):
        table = ListTable(opened, report, kind)
        source, rows, currency = opened.header.source.name, table.read(), table.currency
    else:
        (source, rows), currency = read_text(opened, report), ""
    rows = _choose(rows, kind, report)
    kinds = tuple(each for each in KINDS if any(row.kind == each for row in rows))
    return ListFile(source, rows, report.skipped, report.warnings, currency, kinds)


def _choose(rows: list[ListRow], kind: str | None, report: Report) -> list[ListRow]:
    """Put the unmarked rows on the list asked for, and leave out the rows of the other list."""
    marked = {row.kind for row in rows} - {""}
    if rows and not marked and not kind:
        raise ReadError("This file does not say whether it holds wishes or spares. Choose which list it is for.")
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
