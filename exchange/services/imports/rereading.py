"""Lets the catalogue settle what a file leaves open: what a column holds, and what the words of a name are."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from exchange.importing import PLAIN, ListRow, fold, parse_finish, plain_condition
from exchange.importing.columns.doubts import Rows
from exchange.importing.copies.conditions import is_condition
from exchange.importing.details import known_language
from exchange.services.imports.evidence import is_plain, number_key
from exchange.services.imports.index import Index, Known
from exchange.services.imports.resolving import Doubt, Resolver

_SAMPLE = 100
_NUMBER = r"#?(?P<number>[A-Za-z]{0,4}\d{1,4}[a-z]?(?:/[A-Za-z]{0,4}\d{1,4})?|\w{2,5}-[A-Za-z]{0,3}\d{3})"
_NUMBER_LAST = re.compile(rf"(?:(?P<words>.+?)(?: -)? )?{_NUMBER}")
_NUMBER_FIRST = re.compile(rf"(?=\S*[#/-]){_NUMBER} (?:- )?(?P<words>.+)")
_LONGEST_SET_NAME = 5  # words
_SPECIAL_FOIL = re.compile(r"(?!cold |reverse )\w+ foil")


def reread(row: ListRow, resolver: Resolver) -> ListRow:
    """Return the row as the catalogue bears it out: "Owl 057/191" has a number, and "Owl (HP)" a condition."""
    if len(row.editions) == 1 and not row.number and not resolver.index.sets.named(mark := row.editions[0]):
        condition = plain_condition(mark) if is_condition(mark) and not row.condition else ""
        language = "" if row.language or condition else known_language(mark) or ""
        if (condition or language) and any(not item.is_new for item in resolver.index.named([fold(row.name)])):
            marks = replace(row, condition=row.condition or condition, language=row.language or language)
            return replace(marks, editions=(), edition_code="")
    readings = list(_numbered_readings(row, resolver.index))
    if row.number and _SPECIAL_FOIL.fullmatch(row.finish):
        readings.append(replace(row, finish="foil"))  # the only foil with its set and number
    if row.strict_finish and row.finish == PLAIN:  # only for want of a mark, which a card that is always holo lacks too
        readings += [replace(reading, finish="") for reading in [row, *readings]]
    if not readings or _stored_items(row, resolver):
        return row
    for reading in readings:
        numbers = {number_key(item.number) for item in _stored_items(reading, resolver)}
        if numbers and number_key(reading.number) in ("", *numbers):
            return reading
    return row


def judge_columns(index: Index, meanings: Sequence[str], rows: Rows) -> list[str]:
    """Return the meanings under which a table's rows match the catalogue best, starting from those of its headings."""
    judged = list(meanings)
    rows = rows[:: len(rows) // _SAMPLE + 1]
    names = {at: _share_of_names(index, rows, at) for at, meaning in enumerate(judged) if meaning in ("", "name")}
    best = max(names, key=names.__getitem__, default=0)
    current = names[judged.index("name")] if "name" in judged else 0
    if names.get(best, 0) >= max(0.5, 3 * current):
        judged = ["name" if at == best else "" if its == "name" else its for at, its in enumerate(judged)]
    if "name" not in judged:
        return judged
    named = [(row, items) for row in rows if (items := index.named([fold(row[judged.index("name")])]))]
    tests: dict[str, Callable[[str, Known], bool]] = {
        "edition": lambda cell, item: index.sets.named(cell) == item.edition != "",
        "code": lambda cell, item: fold(cell) == item.code_key != item.name_key,
        "number": lambda cell, item: number_key(cell) == number_key(item.number),
        "finish": lambda cell, item: len(cell) > 3 and not is_plain(item.finish) and parse_finish(cell) == item.finish,
        "creator": lambda cell, item: fold(cell) == fold(item.creator),
    }
    for meaning, agrees in tests.items():
        for at in (at for at, its in enumerate(judged) if not its and meaning not in judged):
            cells = [(row[at], items) for row, items in named if row[at]]
            if sum(any(agrees(cell, item) for item in items) for cell, items in cells) > 0.7 * len(cells):
                judged[at] = meaning
    return judged


def _share_of_names(index: Index, rows: Rows, position: int) -> float:
    """Return how many of the rows have a name of the catalogue's in this column. A repeated cell counts once."""
    cells = {fold(row[position]) for row in rows}
    known = sum(bool(index.named([cell])) and not cell.isdecimal() for cell in cells)
    return known / max(len(cells), len(rows) / 3, 1)


def _numbered_readings(row: ListRow, index: Index) -> Iterator[ListRow]:
    """Yield the row with a number, and perhaps a set, taken out of its other words."""
    if row.external_ids:
        return
    is_a_name = bool(index.named([fold(row.name)]))
    if row.number:
        if row.edition_code and (edition := index.sets.of_series(row.edition_code)):
            yield replace(row, editions=(edition,), edition_code="")
    elif row.editions and row.other_names and (found := _NUMBER_LAST.fullmatch(row.editions[0])):
        bare = replace(row, editions=(), edition_code="")  # as in "Owl (057/191)"
        yield from _with_number(bare, f"{row.name} {found['words'] or ''}", found["number"], index)
    elif row.code and row.code != row.name.replace(" ", "") and (found := _NUMBER_LAST.fullmatch(row.code)):
        yield from _with_number(row, f"{row.name} {found['words'] or ''}", found["number"], index)
    elif (found := _NUMBER_LAST.fullmatch(row.name) or _NUMBER_FIRST.fullmatch(row.name)) and not is_a_name:
        yield from _with_number(row, found["words"] or "", found["number"], index)


def _with_number(row: ListRow, text: str, number: str, index: Index) -> Iterator[ListRow]:
    words = text.split()
    numbered = replace(row, name=" ".join(words), code="", number=number, other_names=(), other_quantities=())
    yield numbered
    for length in range(1, 0 if row.editions else min(len(words), _LONGEST_SET_NAME) + 1):
        if edition := index.sets.named(" ".join(words[-length:])):
            yield replace(numbered, name=" ".join(words[:-length]).removesuffix(" -"), editions=(edition,))


def _stored_items(row: ListRow, resolver: Resolver) -> list[Known]:
    """Return the items that fit all that the row says."""
    finding = resolver.find(row, guess=False)
    fitting = [finding.item] if finding.item else () if finding.doubt == Doubt.DETAILS else finding.options
    return [item for item in fitting if not item.is_new]
