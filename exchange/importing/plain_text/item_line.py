"""Reads one line of text that names one item, such as "4x Name (SET) 55"."""

import re
from typing import NamedTuple

from exchange.importing.cells import checked, parse_quantity
from exchange.importing.ids import typed_id
from exchange.importing.plain_text.descriptions import describe
from exchange.importing.report import Report, excerpt
from exchange.importing.rows import ListRow
from exchange.limits import MAX_CODE_LENGTH, MAX_EDITION_LENGTH, MAX_NAME_LENGTH

MAX_LINE_LENGTH = MAX_NAME_LENGTH + MAX_EDITION_LENGTH

# Each with whether it is surely a count. "7 Wonders", "Mega Man X4" and "Warhammer 40,000" are names.
_COUNT_FORMS = [
    (re.compile(r"(?P<count>\d+)(?:[xX]\s| [x×]\s|×| ?\t)\s*(?P<name>.+)"), True),
    (re.compile(r"(?P<count>\d{1,2})x(?P<name>[A-Z]{1,4}\d{0,2}-\d{3}\b.*)"), True),
    (re.compile(r"[x×](?P<count>\d+)\s+(?P<name>.+)"), True),
    (re.compile(r"(?P<name>.+?) ?(?:\s[x×] ?|×|\t)(?P<count>\d+)"), True),
    (re.compile(r"(?P<name>.+?) ?\((?:[xX×](?=\d+\))|(?=\d+[xX×]))(?P<count>\d+)[xX×]?\)"), True),
    (re.compile(r"(?P<count>[1-9]\d{0,3}|0)(?: - | |[,;] ?(?=\D))(?P<name>.+)"), False),
    (re.compile(r"(?P<name>.+?)(?: X|[,;] ?|: | - )(?P<count>[1-9]\d{0,2})"), False),
    (re.compile(r"(?P<name>.+?) (?P<count>\d+)[x×]"), False),
]
_CODED = re.compile(r"(?P<count>\d{1,4})x (?P<name>[^{}]*) \{(?P<code>.{1,100}?)(?P<any>, any edition)?\}")
_CODE = re.compile(r"(?=.*[A-Za-z])(?=.*\d)(?:[A-Z]{1,5} \d+|[A-Za-z0-9_:./-]+)")


class Count(NamedTuple):
    """A number on a line that may be a count, and the rest of the line."""

    digits: str
    name: str
    sure: bool

    @property
    def likely(self) -> bool:
        return self.sure or len(self.digits) < 4  # Otherwise a year, as in "2001 Nights".


def find_count(text: str) -> Count | None:
    for pattern, sure in _COUNT_FORMS:
        if found := pattern.fullmatch(text):
            return Count(found["count"], _unquoted(found["name"].strip()), sure)
    return None


def read_item(line: int, kind: str, text: str, count: Count | None, report: Report, *, counted: bool) -> ListRow:
    """Return the line's item. `counted` says whether to prefer reading `count` as a count or as part of the name."""
    readings = [(_unquoted(text), 1)]
    if count:
        readings.insert(0 if counted else 1, (count.name, parse_quantity(count.digits)))
    described = [(describe(written, counted=counted), quantity) for written, quantity in readings]
    spellings: dict[str, int] = {}
    for description, quantity in described:
        for spelling in description.names:
            spellings.setdefault(spelling, quantity)
    (name, quantity), *others = spellings.items()
    item, _ = described[0]
    for word in item.unread:
        report.unread_words.setdefault(excerpt(word.strip()))
    return ListRow(
        line=line,
        kind=kind,
        quantity=quantity,
        name=checked(name, "name", MAX_NAME_LENGTH),
        code=name.replace(" ", "") if len(name) <= MAX_CODE_LENGTH and _CODE.fullmatch(name) else "",
        external_ids=(key,) if (key := typed_id(name)) else (),
        editions=(checked(item.edition, "edition", MAX_EDITION_LENGTH),) if item.edition else (),
        edition_code=item.edition_code,
        number=item.number,
        finish=item.finish,
        language=item.language,
        condition=item.condition,
        other_names=tuple(other for other, _ in others),
        other_quantities=tuple(other for other in others if other[1] != quantity),
    )


def read_coded(line: int, kind: str, text: str) -> ListRow | None:
    """Return the item of a line such as "2x Name {code}", which a copied list has where words would not be enough."""
    if not (found := _CODED.fullmatch(text)):
        return None
    name = found["name"][:MAX_NAME_LENGTH]
    return ListRow(
        line=line,
        kind=kind,
        quantity=int(found["count"]),
        name=name,
        code=found["code"],
        any_edition=bool(found["any"]),
    )


def _unquoted(text: str) -> str:
    """Undo the quoting that a spreadsheet gives a name with a comma in it."""
    return text[1:-1].replace('""', '"') if re.fullmatch(r'"[^"]*,.*"', text) else text
