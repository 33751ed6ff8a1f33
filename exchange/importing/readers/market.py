"""Reads a market file, which holds every member's lists."""

from collections.abc import Iterator
from functools import lru_cache
from operator import itemgetter

from exchange.importing.cells import SPARE, WISH, checked, checked_code, parse_any_edition, parse_kind, parse_quantity
from exchange.importing.columns.layouts import AS_FOUND, Reading, repeated_headings
from exchange.importing.copies import unclear
from exchange.importing.copies.conditions import split_condition
from exchange.importing.details import plain_condition, plain_language
from exchange.importing.grades import parse_cap, parse_languages, parse_worst_grade
from exchange.importing.report import Report
from exchange.importing.rows import ANY_EDITION, EntryDetails, MarketFile, MarketRow, ReadError
from exchange.importing.tables.opening import Table, open_table
from exchange.limits import MAX_CONDITION_LENGTH, MAX_LANGUAGE_LENGTH, MAX_USERNAME_LENGTH

_HEADINGS = {"member": "member", "kind": "list", "code": "code", "quantity": "quantity"}
_OPTIONAL = ("condition", "language", "up_to")
_NO_DETAILS = EntryDetails()
_HEADER = ",".join(_HEADINGS.values())


def read_market(data: bytes, reading: Reading = AS_FOUND) -> MarketFile:
    """Open a `member,list,code,quantity` file of any size. `editions`, `condition`, `language` and `up_to` may follow.

    A wish with `any` under `editions` has the kind ANY_EDITION. A bad row raises ReadError when it is reached.
    """
    report = Report()
    table = open_table(data, report, reading, max_rows=None, example=_HEADER)
    for question in repeated_headings(table.header).values():
        raise ReadError(f"{question} Rename one.")
    columns = table.header.columns
    if missing := [heading for meaning, heading in _HEADINGS.items() if meaning not in columns]:
        raise ReadError(f"This file has no {' or '.join(missing)} column. It needs the headings {_HEADER}.")
    read = {columns.get(meaning) for meaning in (*_HEADINGS, "any_edition", *_OPTIONAL)}
    unread = [cell for position, cell in enumerate(table.header.cells) if cell and position not in read]
    warnings = report.warnings
    return MarketFile(_rows(table, warnings), warnings, unread)


def _rows(table: Table, warnings: list[str]) -> Iterator[MarketRow]:
    """Yield the rows, and then add to `warnings` which of their words were not understood."""
    columns = table.header.columns
    pick = itemgetter(*(columns[meaning] for meaning in _HEADINGS))
    editions_at = columns.get("any_edition")
    optional = {meaning: columns[meaning] for meaning in _OPTIONAL if meaning in columns}
    described: dict[tuple[tuple[str, str], ...], None] = {}
    for line, cells in table.records:
        member, kind, code, quantity = pick(cells)
        try:
            table.check_width(cells)
            if not (member and code):
                raise ReadError(f"The {'code' if member else 'member'} is blank. Fill it in, or delete the row.")
            member = checked(member, "member's name", MAX_USERNAME_LENGTH)
            kind = parse_kind(kind) if editions_at is None else _kind_with_editions(kind, cells[editions_at])
            stated = {meaning: cells[position] for meaning, position in optional.items()} if optional else {}
            details = _details(kind, **stated) if stated else _NO_DETAILS
            row = MarketRow(line, member, kind, checked_code(code), parse_quantity(quantity), details)
        except ReadError as error:
            raise ReadError(error.reason, line) from None
        if details.spare:
            described[details.spare] = None
        yield row
    spares = list(map(dict, described))
    warnings += unclear.about_spares((each["condition"] for each in spares), (each["language"] for each in spares))


@lru_cache(maxsize=4096)
def _details(kind: str, **cells: str) -> EntryDetails:
    if kind == SPARE:
        if cells.get("up_to"):
            raise ReadError("Only a wish can have an up_to. Leave that cell of a spare blank.")
        condition = checked(plain_condition(cells.get("condition", "")), "condition", MAX_CONDITION_LENGTH)
        language = plain_language(cells.get("language", "")) or split_condition(condition).language
        language = checked(language, "language", MAX_LANGUAGE_LENGTH)
        return EntryDetails(spare=(("condition", condition), ("language", language)))
    standards = {
        "condition": ("worst_grade", parse_worst_grade(cells.get("condition", ""))),
        "language": ("languages", parse_languages(cells.get("language", ""))),
        "up_to": ("up_to", parse_cap(cells.get("up_to", "")) or None),
    }
    return EntryDetails(wish=tuple(standards[meaning] for meaning in cells))


def _kind_with_editions(list_name: str, editions: str) -> str:
    kind = parse_kind(list_name)
    if not parse_any_edition(editions):
        return kind
    if kind != WISH:
        raise ReadError("Only a wish can be for any edition. Leave the editions cell of a spare blank.")
    return ANY_EDITION
