"""Reads a member's list from a table: which rows count, for which list, and for how many copies."""

import re
from dataclasses import replace
from functools import cached_property

from exchange.importing.cells import (
    GONE,
    OWNED,
    SPARE,
    WISH,
    parse_any_edition,
    parse_kind,
    parse_mark,
    parse_quantity,
    shelf_named,
    status_named,
    yes_or_no,
)
from exchange.importing.columns.layouts import layout_of
from exchange.importing.details import plain_condition, plain_language
from exchange.importing.grades import parse_cap
from exchange.importing.report import Report, excerpt
from exchange.importing.rows import ListRow, ReadError
from exchange.importing.tables.fields import Fields, confirm_columns, fields_of
from exchange.importing.tables.items import Prices, identify
from exchange.importing.tables.opening import Table, row_text
from exchange.limits import MAX_CONDITION_LENGTH, MAX_LANGUAGE_LENGTH, MAX_NOTE_LENGTH

_MARKS = {WISH: ("wish_mark", "want_mark", "buy_mark"), SPARE: ("spare_mark", "sell_mark")}
_DO_NOT_BUY = "5"  # BoardGameGeek's lowest wishlist priority
_ALL_OWNED = "Nothing in this file is marked for trade, so all that you own was read as spares."
_PRICE_FAULTS_EXPLAINED = 3
_MAX_LENGTHS = {"condition": MAX_CONDITION_LENGTH, "language": MAX_LANGUAGE_LENGTH, "note": MAX_NOTE_LENGTH}
_PROXY_TAG = re.compile(r"(?:^|[,;|]) ?#?(?:proxy|proxies|proxied) ?(?:$|[,;|])", re.IGNORECASE)


class _LeftOut(Exception):
    """The row is sound, but does not belong on a list. The argument is the reason."""


class ListTable:
    """One member's table. Rows that it does not assign to a list get `kind`, or "" if that is None."""

    def __init__(self, table: Table, report: Report, kind: str | None) -> None:
        self._table = table
        self._report = report
        self._kind = kind
        records = list(table.records)
        self._header = header = confirm_columns(table.header, records, report)
        columns = header.columns
        self._entries = list(fields_of(header, records))
        self._fields = [fields for _, fields in self._entries]
        self._check_one_member()
        self._marks = {side: found for side, marks in _MARKS.items() if (found := [m for m in marks if m in columns])}
        self._only_traded = "trade_quantity" in columns and kind != WISH and self._marks_trades()
        self._prices = Prices(header, self._fields, report)
        self._price_faults = 0
        self._shelves_spares = "shelf" in columns and any(shelf_named(row["shelf"]) == SPARE for row in self._fields)
        self.currency = self._prices.currency
        self.layout = layout_of(header, records, has_headings=table.has_headings) if table.has_layout else None
        if self.layout and report.questions:
            self.layout = replace(self.layout, questions=sorted(report.questions.items()))
        self.unread = header.unused
        self._statuses = set(map(_status, self._fields)) if columns.keys() & {"status", "watched"} else set()
        self.only_owned = "owned" in columns and "shelf" not in columns and self._takes_owned()
        counted = columns.keys() & {"quantity", "total_quantity", "foil_quantity", "owned"} or self._marks
        if not counted and header.unused and not header.source.signs and not header.chosen:
            unused = excerpt(", ".join(header.unused), 200)
            report.warn(f"No quantity column was recognised, so each row is one copy. Not read: {unused}.")

    def read(self) -> list[ListRow]:
        rows: list[ListRow] = []
        for (line, cells), fields in self._entries:
            try:
                self._table.check_width(cells)
                rows += self._read_row(line, fields)
            except _LeftOut as reason:
                self._report.leave_out(line, fields.get("name") or row_text(cells), str(reason))
            except ReadError as error:
                self._report.unreadable(line, row_text(cells), error.reason)
        return rows

    def _check_one_member(self) -> None:
        members = sorted({member for fields in self._fields if (member := fields.get("member"))}, key=str.casefold)
        if members and members[0].casefold() != members[-1].casefold():
            raise ReadError(
                f'This file holds the lists of several members, such as "{excerpt(members[0])}" and '
                f'"{excerpt(members[-1])}". Keep only the rows of one.'
            )

    def _marks_trades(self) -> bool:
        if any(fields["trade_quantity"].strip("0.,") for fields in self._fields):
            return True
        self._report.warn("Nothing in this file is marked for trade, so every copy in it was read as a spare.")
        return False

    def _takes_owned(self) -> bool:
        """Say whether all that the member owns counts as spare, because nothing is marked for trade."""
        if self._kind == WISH or "kind" in self._header.columns or self._only_traded or self._has_marks(SPARE):
            return False
        if not self._kind and self._has_marks(WISH):
            self._report.warn("Nothing here is marked for trade. Import it as spares to choose among what you own.")
            return False
        self._report.warn(_ALL_OWNED)
        return True

    def _has_marks(self, kind: str) -> bool:
        cells = {fields[mark] for mark in self._marks.get(kind, ()) for fields in self._fields}
        return any(cell.strip("0.,") and yes_or_no(cell) is not False for cell in cells)

    def _read_row(self, line: int, fields: Fields) -> list[ListRow]:
        item = identify(line, fields, blank_finish=self._header.source.blank_finish)
        if parse_mark(fields.get("proxy", "")) or _PROXY_TAG.search(fields.get("tags", "")):
            raise _LeftOut("A proxy, not the real card.")
        if fields.get("binder_type", "").lower() == "list" and self._kind != WISH:
            raise _LeftOut("On a ManaBox list, so not owned.")
        copies = self._copies(line, fields)
        price = self._price(line, fields)
        condition = self._shortened(line, "condition", plain_condition(fields.get("condition", "")))
        language = self._shortened(line, "language", plain_language(fields.get("language", "")))
        described = self._description(fields)
        note = self._shortened(line, "note", ". ".join(filter(None, [described, fields.get("note")])))
        any_edition = parse_any_edition(fields["any_edition"]) if "any_edition" in fields else None
        return [
            replace(
                item,
                kind=kind,
                quantity=quantity,
                price=price,
                condition=condition,
                language=language,
                note=note,
                public_note=described[:MAX_NOTE_LENGTH],
                up_to=parse_cap(fields["up_to"]) if kind == WISH and "up_to" in fields else None,
                any_edition=True if any_edition is None and kind == WISH and self._is_a_book(fields) else any_edition,
            )
            for kind, quantity in copies.items()
        ]

    def _is_a_book(self, fields: Fields) -> bool:
        """Say whether the row is a book on a shelf. Whoever wants to read a book seldom cares in which edition."""
        return "shelf" in fields and not fields.keys().isdisjoint(("creator", "isbn", "isbn13", "goodreads"))

    def _description(self, fields: Fields) -> str:
        """Return the copy's colour and version, which only a note can hold."""
        if colour := fields.get("colour"):
            self._report.warn("Parts are matched by their number alone. The colour is kept in the note.")
        return ". ".join(filter(None, [colour and f"Colour {colour}", fields.get("version")]))

    def _copies(self, line: int, fields: Fields) -> dict[str, int]:
        """Return the copies that the row puts on each list."""
        if "kind" in fields:
            return {parse_kind(fields["kind"]): self._quantity(line, fields)}
        if self._statuses and _status(fields) in (WISH, GONE):
            return self._by_status(line, fields)
        if self.only_owned:
            return {self._kind or "": self._owned(line, fields)}
        if self._only_traded:
            if traded := parse_mark(fields["trade_quantity"]):
                return {self._kind or "": traded}
            raise _LeftOut("Not marked for trade.")
        if self._marks:
            return self._marked(fields)
        if "shelf" in fields:
            return self._shelved(line, fields)
        if self._statuses & {WISH, SPARE}:
            return self._by_status(line, fields)
        if "owned" in fields and parse_mark(fields["owned"]) and self._lacks_some:
            raise _LeftOut("Owned already.")
        return {self._kind or "": self._quantity(line, fields)}

    def _quantity(self, line: int, fields: Fields) -> int:
        if fields.get("quantity") == "":
            self._report.warn("The quantity is blank, and was read as one copy.", line)
        if quantity := parse_quantity(fields.get("quantity") or "1"):
            return quantity
        raise _LeftOut("The quantity is 0.")

    def _owned(self, line: int, fields: Fields) -> int:
        if not (owned := parse_mark(fields["owned"])):
            raise _LeftOut("Not owned.")
        return self._quantity(line, fields) if fields.get("quantity") else owned

    @cached_property
    def _lacks_some(self) -> bool:
        """Whether this is a checklist, with some rows owned and others not."""
        return any(not fields["owned"] or yes_or_no(fields["owned"]) is False for fields in self._fields)

    def _by_status(self, line: int, fields: Fields) -> dict[str, int]:
        status = _status(fields)
        if status == GONE:
            raise _LeftOut(f'Its status is "{excerpt(fields["status"])}".')
        if status == WISH:
            return {WISH: parse_quantity(fields.get("quantity") or "1") or 1}
        if status != SPARE and SPARE in self._statuses:
            raise _LeftOut("Not marked for trade.")
        if status != SPARE and self._kind != WISH:
            self._report.warn(_ALL_OWNED)
        return {SPARE: self._quantity(line, fields)}

    def _marked(self, fields: Fields) -> dict[str, int]:
        ticked = parse_quantity(fields.get("quantity") or "1") or 1
        copies = {
            kind: quantity
            for kind, marks in self._marks.items()
            if (quantity := max(parse_mark(fields[mark], yes=ticked) for mark in marks))
        }
        if fields.get("priority") == _DO_NOT_BUY and copies.pop(WISH, 0) and not copies:
            raise _LeftOut('Its wishlist priority is "Don\'t buy this".')
        if not copies:
            raise _LeftOut("Not marked as wanted or for trade.")
        return copies

    def _shelved(self, line: int, fields: Fields) -> dict[str, int]:
        kind = shelf_named(fields["shelf"])
        if self._kind == SPARE and not (self._shelves_spares and kind == SPARE):
            if "owned" in fields:
                if owned := parse_mark(fields["owned"]):
                    self._report.warn("Every owned copy was read as a spare.")
                    return {SPARE: owned}
            elif not (kind or self._shelves_spares or self._header.source.name == "Goodreads"):
                self._report.warn("Nothing in this file is marked for trade, so all but its wishes are spares.")
                kind = SPARE
        if kind:
            return {kind: self._quantity(line, fields)}
        raise _LeftOut(f'On the shelf "{excerpt(fields["shelf"])}", not "to-read".')

    def _price(self, line: int, fields: Fields) -> int | None:
        try:
            return self._prices.read(line, fields) or None
        except ReadError as error:
            # A member's price is only a proposal, and not worth losing the row for.
            if self._price_faults < _PRICE_FAULTS_EXPLAINED:
                self._report.warn(f"The price was ignored. {error.reason}", line)
            else:
                self._report.warn("The price could not be used, and was ignored.", line)
            self._price_faults += 1
            return None

    def _shortened(self, line: int, meaning: str, text: str) -> str:
        max_length = _MAX_LENGTHS[meaning]
        if len(text) > max_length:
            self._report.warn(f"The {meaning} was cut to {max_length} characters.", line)
        return text[:max_length]


def _status(fields: Fields) -> str:
    """Return the row's status: WISH, SPARE, OWNED or GONE."""
    status = fields.get("status", "")
    if yes_or_no(fields.get("watched", "")):
        return WISH
    return GONE if yes_or_no(status) is False else status_named(status) or OWNED
