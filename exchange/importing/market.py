"""Reads the operator's file of every member's lists."""

from collections.abc import Iterator
from operator import itemgetter

from exchange.importing.cells import WISH, checked, checked_code, parse_any_edition, parse_kind, parse_quantity
from exchange.importing.report import Report
from exchange.importing.rows import ANY_EDITION, MarketRow, ReadError
from exchange.importing.table import open_table
from exchange.limits import MAX_USERNAME_LENGTH

_HEADINGS = {"member": "member", "kind": "list", "code": "code", "quantity": "quantity"}
_HEADER = ",".join(_HEADINGS.values())


def read_market(data: bytes, *, encoding: str | None = None, unread: list[str] | None = None) -> Iterator[MarketRow]:
    """Yield the rows of a `member,list,code,quantity` file of any size.

    A wish with `any` in the optional column `editions` has the kind ANY_EDITION.
    The headings of any other columns are added to `unread`.
    A bad row raises ReadError when it is reached, so consume the rows inside a transaction.
    """
    table = open_table(data, Report(), max_rows=None, example=_HEADER, encoding=encoding)
    columns = table.header.columns
    if missing := [heading for meaning, heading in _HEADINGS.items() if meaning not in columns]:
        raise ReadError(f"This file has no {' or '.join(missing)} column. It needs the headings {_HEADER}.")
    if unread is not None:
        read = {columns.get(meaning) for meaning in (*_HEADINGS, "any_edition")}
        unread += [cell for position, cell in enumerate(table.header.cells) if cell and position not in read]
    pick = itemgetter(*(columns[meaning] for meaning in _HEADINGS))
    editions_at = columns.get("any_edition")
    for line, cells in table.records:
        member, kind, code, quantity = pick(cells)
        try:
            table.check_width(cells)
            if not (member and code):
                raise ReadError(f"The {'code' if member else 'member'} is blank. Fill it in, or delete the row.")
            member = checked(member, "member's name", MAX_USERNAME_LENGTH)
            kind = parse_kind(kind) if editions_at is None else _kind_with_editions(kind, cells[editions_at])
            row = MarketRow(line, member, kind, checked_code(code), parse_quantity(quantity))
        except ReadError as error:
            raise ReadError(error.reason, line) from None
        yield row


def _kind_with_editions(list_name: str, editions: str) -> str:
    kind = parse_kind(list_name)
    if not parse_any_edition(editions):
        return kind
    if kind != WISH:
        raise ReadError("Only a wish can be for any edition. Leave the editions cell of a spare blank.")
    return ANY_EDITION
