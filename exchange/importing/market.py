"""Reads the operator's file of every member's lists."""

from collections.abc import Iterator
from operator import itemgetter

from exchange.importing.cells import checked, checked_code, parse_kind, parse_quantity
from exchange.importing.report import Report
from exchange.importing.rows import MarketRow, ReadError
from exchange.importing.table import open_table
from exchange.limits import MAX_USERNAME_LENGTH

_HEADINGS = {"member": "member", "kind": "list", "code": "code", "quantity": "quantity"}
_HEADER = ",".join(_HEADINGS.values())


def read_market(data: bytes) -> Iterator[MarketRow]:
    """Yield the rows of a `member,list,code,quantity` file of any size.

    A bad row raises ReadError when it is reached, so consume the rows inside a transaction.
    """
    table = open_table(data, Report(), max_rows=None, example=_HEADER)
    columns = table.header.columns
    if missing := [heading for meaning, heading in _HEADINGS.items() if meaning not in columns]:
        raise ReadError(f"This file has no {' or '.join(missing)} column. It needs the headings {_HEADER}.")
    pick = itemgetter(*(columns[meaning] for meaning in _HEADINGS))
    for line, cells in table.records:
        member, kind, code, quantity = pick(cells)
        try:
            table.check_width(cells)
            if not (member and code):
                raise ReadError(f"The {'code' if member else 'member'} is blank. Fill it in, or delete the row.")
            member = checked(member, "member's name", MAX_USERNAME_LENGTH)
            row = MarketRow(line, member, parse_kind(kind), checked_code(code), parse_quantity(quantity))
        except ReadError as error:
            raise ReadError(error.reason, line) from None
        yield row
