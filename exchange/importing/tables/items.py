"""Reads the cells that say which item a row is about and what it is worth, for lists and catalogues alike."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress

from exchange.importing.cards import without_number
from exchange.importing.cells import checked, checked_code
from exchange.importing.columns.headers import ID_SCHEMES, Header
from exchange.importing.details import parse_finish
from exchange.importing.ids import external_id
from exchange.importing.money import Money, currency_conflicts, currency_named, find_decimal_mark, read_money
from exchange.importing.report import Report
from exchange.importing.rows import PLAIN, ItemIdentity, ListRow, ReadError
from exchange.importing.tables.fields import Fields
from exchange.importing.tables.naming import NAMED_FINISH
from exchange.importing.text import fold
from exchange.limits import MAX_CODE_LENGTH, MAX_CREATOR_LENGTH, MAX_EDITION_LENGTH, MAX_NAME_LENGTH, MAX_NUMBER_LENGTH

_MAX_SET_CODE_LENGTH = 12
_NAMESAKE = re.compile(r" \(\d+\)$")  # Discogs numbers the artists who share a name.


def identify(line: int, fields: Fields, *, blank_finish: str = PLAIN) -> ListRow:
    """Return a row that names the item in `fields`, as yet on no list. `blank_finish` is what an empty cell says."""
    names = [without_number(fields.get(each, ""), fields.get("number", "")) for each in ("name", "other_name")]
    creator = fields.get("creator", "")
    if names[0] and (artist := fields.get("artist")):
        names.insert(0, f"{artist} - {names[0]}")
        creator = creator or _NAMESAKE.sub("", artist)
    name, *other_names = _distinct(names) or ("",)
    edition_code = fields.get("edition_code", "")
    editions = _distinct([fields.get("edition", ""), edition_code])
    finish = (parse_finish(fields["finish"]) or blank_finish) if "finish" in fields else fields.get(NAMED_FINISH, "")
    row = ListRow(
        line=line,
        name=checked(name, "name", MAX_NAME_LENGTH),
        code=checked_code(fields.get("code", "")),
        external_ids=_distinct([external_id(scheme, fields[scheme]) for scheme in ID_SCHEMES if fields.get(scheme)]),
        editions=tuple([checked(edition, "edition", MAX_EDITION_LENGTH) for edition in editions]),
        number=fields.get("number", "").removesuffix(".0")[:MAX_NUMBER_LENGTH],
        other_names=tuple(other_names),
        creator=creator[:MAX_CREATOR_LENGTH],
        edition_code=edition_code if len(edition_code) <= _MAX_SET_CODE_LENGTH and " " not in edition_code else "",
        finish="" if finish in ("any", "either", "both") else finish,
        rarity=fields.get("rarity", ""),
        strict_finish=NAMED_FINISH in fields,
    )
    if not (row.name or row.code or row.external_ids or (row.editions and row.number)):
        raise ReadError("This row has no name or code. Fill one in, or delete the row.")
    return row


def derive_code(item: ItemIdentity) -> str:
    """Return a catalogue code for an item, the same each time that it is read.

    That is its own code. Failing that, it is its first external id, else its edition and number, else its name,
    creator and edition; and then any finish but the plain one, as in "new:9:foil".
    """
    if item.code:
        return item.code
    finish = "" if item.finish in ("", PLAIN) else f":{_as_code(item.finish)}"
    if item.external_ids:
        return item.external_ids[0] + finish
    # The last spelling is the set's code if there is one, which more sites agree on than its name.
    edition = item.editions[-1] if item.editions else ""
    parts = (edition, item.number) if edition and item.number else (item.name, item.creator, edition, item.number)
    key = ":".join(fold(part) for part in parts if part)
    code = _as_code(key)
    room = MAX_CODE_LENGTH - len(finish)
    if code and len(code) == len(key) <= room:
        return code + finish
    return f"{code[: room - 11]}-{hashlib.sha256(key.encode()).hexdigest()[:10]}{finish}"


def _as_code(text: str) -> str:
    # Exported bundles are written code*2|code*1.
    return text.replace(" ", "-").replace("*", "").replace("|", "")


class Prices:
    """A table's price column, read as a whole: its clear amounts show the decimal mark and currency of the rest."""

    def __init__(self, header: Header, rows: Sequence[Fields], report: Report) -> None:
        self._report = report
        self._decimal_mark = find_decimal_mark(fields.get("price", "") for fields in rows)
        self._amounts: dict[tuple[type, str], Money | None] = {}
        self.currency = header.currency or self._commonest_currency(rows)

    def read(self, line: int, fields: Fields) -> int | None:
        """Return the row's price in hundredths, None for a blank, or raise ReadError."""
        money = self._money(fields)
        if money is None:
            if text := fields.get("price"):
                self._report.warn(f'"{text}" was read as no price.', line)
            return None
        if money.hundredths and currency_conflicts(stated := _currency(money, fields), self.currency):
            raise ReadError(f"This price is in {stated} and others are in {self.currency}. Use one currency.")
        if money.rounded:
            self._report.warn("The price has more than two decimals, and was rounded.", line)
        return money.hundredths

    def _money(self, fields: Fields) -> Money | None:
        text = fields.get("price", "")
        key = type(text), text
        if key not in self._amounts:
            self._amounts[key] = read_money(text, self._decimal_mark)
        return self._amounts[key]

    def _commonest_currency(self, rows: Sequence[Fields]) -> str:
        stated: Counter[str] = Counter()
        for fields in rows:
            with suppress(ReadError):  # `read` reports it, with its line.
                if (money := self._money(fields)) and (currency := _currency(money, fields)):
                    stated[currency] += 1
        return max(stated, key=stated.__getitem__, default="")


def _currency(money: Money, fields: Fields) -> str:
    column = currency_named(fields.get("currency", ""))
    return money.currency if not column or currency_conflicts(money.currency, column) else column


def _distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, texts)))
