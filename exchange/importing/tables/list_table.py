"""Reads a member's list from a table: which rows count, for which list, and for how many copies."""

import re
from collections.abc import Sequence
from dataclasses import replace

from exchange.importing.cells import (
    GONE,
    LACKING,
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
from exchange.importing.columns.headers import Header
from exchange.importing.columns.sources import OWN_FORMAT
from exchange.importing.copies import scales
from exchange.importing.details import plain_condition, plain_language
from exchange.importing.files.delimited import Record
from exchange.importing.grades import parse_cap
from exchange.importing.report import Report, excerpt
from exchange.importing.rows import ListRow, ReadError
from exchange.importing.tables.fields import Fields, fields_of
from exchange.importing.tables.items import Prices, identify
from exchange.importing.tables.opening import Table, row_text
from exchange.limits import MAX_CONDITION_LENGTH, MAX_LANGUAGE_LENGTH, MAX_NOTE_LENGTH

_MARKS = {WISH: ("wish_mark", "want_mark", "buy_mark"), SPARE: ("spare_mark", "sell_mark")}
_DO_NOT_BUY = "5"  # BoardGameGeek's lowest wishlist priority
IN_A_DECK = " (deck)"  # ends the name of a binder that is a deck
_MAX_LENGTHS = {"condition": MAX_CONDITION_LENGTH, "language": MAX_LANGUAGE_LENGTH, "note": MAX_NOTE_LENGTH}
_PROXY_TAG = re.compile(r"(?:^|[,;|]) ?#?(?:proxy|proxies|proxied) ?(?:$|[,;|])", re.IGNORECASE)


class _LeftOut(Exception):
    """The row is sound, but does not belong on a list. The argument is the reason."""


class ListTable:
    """One member's table. A row's kind is its list, or OWNED or LACKING if that is all it says, or else ""."""

    def __init__(
        self, table: Table, header: Header, records: Sequence[Record], report: Report, kind: str | None
    ) -> None:
        self._table = table
        self._header = header
        self._report = report
        self._kind = kind
        self._entries = list(fields_of(header, records, report))
        self._fields = [fields for _, fields in self._entries]
        self._check_one_member()
        self._marks = {side: found for side, marks in _MARKS.items() if (found := header.columns.keys() & marks)}
        self._prices = Prices(header, self._fields, report)
        self._price_fault = ""
        self._is_european = header.source.is_european or (
            header.source.name != OWN_FORMAT and scales.are_european(each.get("condition", "") for each in self._fields)
        )
        self.currency = self._prices.currency
        # Moxfield marks every copy for trade unless its owner says otherwise.
        all_marked = sum(fields.get("trade_quantity", "?") == fields.get("quantity") for fields in self._fields)
        self.marks_nearly_all = all_marked * 10 >= len(self._fields) * 9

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

    def _read_row(self, line: int, fields: Fields) -> list[ListRow]:
        item = identify(line, fields, blank_finish=self._header.source.blank_finish)
        if parse_mark(fields.get("proxy", "")) or _PROXY_TAG.search(fields.get("tags", "")):
            raise _LeftOut("A proxy, not the real card.")
        if fields.get("binder_type", "").lower() == "list" and self._kind != WISH:
            raise _LeftOut("On a ManaBox list, so not owned.")
        copies = self._copies(line, fields)
        binder = fields.get("binder") or fields.get("status", "")
        binder = excerpt(binder, 80) + IN_A_DECK * (fields.get("binder_type", "").lower() == "deck")
        price = self._price(line, fields)
        written = plain_condition(fields.get("condition", ""))
        translated = self._translated(line, written)
        condition = self._shortened(line, "condition", translated)
        language = self._shortened(line, "language", plain_language(fields.get("language", "")))
        described = self._description(fields)
        note = self._shortened(line, "note", ". ".join(filter(None, [described, fields.get("note")])))
        any_edition = parse_any_edition(fields["any_edition"]) if "any_edition" in fields else None
        return [
            replace(
                item,
                kind=kind,
                quantity=quantity,
                binder=binder,
                price=price,
                condition=condition,
                untranslated="" if translated == written else written[:MAX_CONDITION_LENGTH],
                language=language,
                note=note,
                public_note=described[:MAX_NOTE_LENGTH],
                up_to=parse_cap(fields["up_to"]) if WISH in (kind, self._kind) and "up_to" in fields else None,
                any_edition=True if any_edition is None and kind == WISH and self._is_a_book(fields) else any_edition,
            )
            for kind, quantity in copies.items()
        ]

    def _translated(self, line: int, condition: str) -> str:
        translated = scales.from_european(condition) if self._is_european else condition
        if translated != condition:
            self._report.warn(scales.TRANSLATED, line)
        return translated

    def _is_a_book(self, fields: Fields) -> bool:
        """Say whether the row is a book on a shelf. Whoever wants to read a book seldom cares in which edition."""
        return "shelf" in fields and not fields.keys().isdisjoint(("creator", "isbn", "isbn13", "goodreads"))

    def _description(self, fields: Fields) -> str:
        """Return the copy's colour and version, which only a note can hold."""
        if colour := fields.get("colour"):
            self._report.warn("Parts are matched by their number alone. The colour is kept in the note.")
        return ". ".join(filter(None, [colour and f"Colour {colour}", fields.get("version")]))

    def _copies(self, line: int, fields: Fields) -> dict[str, int]:
        """Return the row's copies of each kind."""
        if "kind" in fields:
            return {parse_kind(fields["kind"]): self._quantity(line, fields)}
        stated = _status(fields) or shelf_named(fields.get("shelf", ""))
        if stated == GONE:
            raise _LeftOut(f'Its status is "{excerpt(fields["status"])}".')
        copies = self._marked(fields)
        if stated == WISH:
            copies[WISH] = self._ticked(fields)
        elif stated == SPARE:
            copies[SPARE] = self._quantity(line, fields)
        if "owned" in fields and SPARE not in copies and (owned := parse_mark(fields["owned"])):
            copies[OWNED] = self._quantity(line, fields) if fields.get("quantity") else owned
        if copies:
            return copies
        if "shelf" in fields and ("owned" in fields or self._header.source.name == "Goodreads"):
            raise _LeftOut(f'On the shelf "{excerpt(fields["shelf"])}", not "to-read".')
        if WISH in self._marks and ("owned" in fields or "quantity" not in fields):
            raise _LeftOut("Not marked as wanted or for trade.")
        if "owned" in fields:
            return {LACKING: self._ticked(fields)}
        is_owned = stated or self._marks or "shelf" in fields or ("trade_quantity" in fields and self._kind != WISH)
        return {OWNED if is_owned else "": self._quantity(line, fields)}

    def _marked(self, fields: Fields) -> dict[str, int]:
        copies = {
            kind: quantity
            for kind, marks in self._marks.items()
            if (quantity := max(parse_mark(fields[mark], yes=self._ticked(fields)) for mark in marks))
        }
        # Such a column is in the sites' wishlists and decks too, so by itself it does not say which list this is.
        is_for_spares = self._kind == SPARE or (not self._kind and WISH in self._marks)
        if is_for_spares and (traded := parse_mark(fields.get("trade_quantity", ""))):
            copies[SPARE] = traded
        if fields.get("priority") == _DO_NOT_BUY and copies.pop(WISH, 0) and not copies:
            raise _LeftOut('Its wishlist priority is "Don\'t buy this".')
        return copies

    def _ticked(self, fields: Fields) -> int:
        """Return the copies that a tick stands for. The quantity may be 0, since it is what the member owns."""
        return parse_quantity(fields.get("quantity") or "1") or 1

    def _quantity(self, line: int, fields: Fields) -> int:
        if fields.get("quantity") == "":
            self._report.warn("The quantity is blank, and was read as one copy.", line)
        if quantity := parse_quantity(fields.get("quantity") or "1"):
            return quantity
        raise _LeftOut("The quantity is 0.")

    def _price(self, line: int, fields: Fields) -> int | None:
        try:
            return self._prices.read(line, fields) or None
        except ReadError as error:
            # A member's price is only a proposal, and not worth losing the row for.
            self._price_fault = self._price_fault or error.reason  # the first explains the rest
            self._report.warn(f"The price was ignored. {self._price_fault}", line)
            return None

    def _shortened(self, line: int, meaning: str, text: str) -> str:
        max_length = _MAX_LENGTHS[meaning]
        if len(text) > max_length:
            self._report.warn(f"The {meaning} was cut to {max_length} characters.", line)
        return text[:max_length]


def _status(fields: Fields) -> str | None:
    """Return the row's status, if it states one: WISH, SPARE, OWNED or GONE."""
    status = fields.get("status", "")
    if yes_or_no(fields.get("watched", "")):
        return WISH
    return GONE if yes_or_no(status) is False else status_named(status)
