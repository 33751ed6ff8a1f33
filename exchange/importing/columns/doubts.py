"""Finds the columns that cannot be taken on trust, and proposes a meaning for each."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median_low

from exchange.importing.cells import are_like_counts, status_named, yes_or_no
from exchange.importing.columns.headers import COUNT_WORD, NAMING, Header
from exchange.importing.copies.conditions import is_condition
from exchange.importing.details import known_finish, known_language
from exchange.importing.report import excerpt
from exchange.importing.rows import PLAIN
from exchange.importing.tags import is_ungraded, slab_named, split_finish
from exchange.importing.text import fold

Rows = Sequence[Sequence[str]]

_SAMPLE = 2_000
_MOST_TWINS = 4
_FEW = 3  # rows, which could agree by chance
_COUNTS = ("quantity", "total_quantity", "owned", "wish_mark", "want_mark", "spare_mark", "trade_quantity")
_IDENTIFYING = (
    *("other_name", "creator", "artist", "edition", "edition_code", "number", "finish", "variant", "rarity", "issue"),
    *("grade", "grader", "print_run", "pitch", "colour", "kind", *NAMING),
)
# When it was added, what it cost, where it is kept, how it is rated and what its rules say.
_NEVER_MATTERS = re.compile(
    r"date|datum|fecha|added|created|updated|modified|time|rank|rating|score|text\b|rules|oracle|flavou?r|review"
    r"|url|link|image|price|preis|prix|precio|cost|value|paid|\b(?:low|mid|high|avg|market|trend)\b"
    r"|folder|binder|portfolio|location|\b(?:deck|board|list|index|row|sku)\b|(?:\b|coll)id\b"
)
_OF_THE_GAME = re.compile(r"play|\b(?:age|cmc|mana|power|toughness|level|gen|generation|weight|priority|stars?)\b")
_MARKS = {  # what ticks under a heading with these words may mean
    r"\b(?:trad|sell|sale)": "spare_mark",
    r"\b(?:wish|want|watch)": "wish_mark",
    r"\b(?:own|got|collected|besitz|habe|tengo|possede)": "owned",
    r"\bsold": "",
}
_DATE_OR_LINK = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?.*|\d\d?[-/.]\d\d?[-/.]\d{2,4}.*|https?://.*")
_AMOUNT = re.compile(r"\D{0,4}\d[\d ,.]*[.,](?!00?\b)\d\d?\D{0,4}|[$£€¥]\s?\d.*|.*\d\s?[$£€¥]")
_FIGURE = re.compile(r"[$£€¥]?\d[\d.,]* ?[$£€¥]?")
_WORDS = re.compile(r"[^\W\d_]{2}")


class _Column:
    """One column, with a sample of its cells that are not blank."""

    def __init__(self, position: int, heading: str, rows: Rows) -> None:
        self.position = position
        self.label = f'The column "{excerpt(heading)}"' if heading else f"Column {position + 1}"
        self.heading = " ".join(re.findall(r"[^\W_]+|#", fold(heading)))
        self.values = [row[position] for row in rows[:: len(rows) // _SAMPLE + 1] if row[position]]
        self.numbers = [int(cell) for cell in self.values if cell.isdecimal() and len(cell) < 10]

    @cached_property
    def is_incidental(self) -> bool:
        counts_rows = self.heading == "#" and self.numbers[1:] and all(a < b for a, b in pairwise(self.numbers))
        is_aside = self.mostly(lambda cell: len(cell) > 60 or _DATE_OR_LINK.fullmatch(cell) or _AMOUNT.fullmatch(cell))
        return bool(_NEVER_MATTERS.search(self.heading) or is_aside or counts_rows)

    def mostly(self, fits: Callable[[str], object]) -> bool:
        return sum(bool(fits(value)) for value in self.values) * 2 > len(self.values)


class Doubts:
    """The columns that could make a row another item or, `with_counts`, another number of them."""

    def __init__(self, header: Header, rows: Rows, *, with_counts: bool) -> None:
        self.reasons: dict[int, str] = {}  # by position
        self.meanings = list(header.meanings)  # the likeliest. Each check goes by what those before it proposed.
        self._rows = rows
        self._is_headed = any(header.cells)
        self._columns = [_Column(position, heading, rows) for position, heading in enumerate(header.cells)]
        is_guess = not (header.source.is_fixed or header.chosen)
        for column in () if header.chosen else self._unread():
            self._check_contents(column, is_guess)
        if is_guess:
            self._check_names(with_counts)
        if is_guess and with_counts:
            self._check_counts()
        for _ in range(0 if "bgg" in self.meanings else _MOST_TWINS):  # a game's id says all, whatever its version
            if not self._check_twins():
                break
        is_checklist = is_guess and with_counts and not self._read_as(*_COUNTS, "status")
        for column in [each for each in self._unread() if is_checklist and self._are_ticks(each)][:1]:
            self._doubt(column, "has ticks, which may say what you own or want", "")

    def _are_ticks(self, column: _Column) -> bool:
        return {yes_or_no(row[column.position] or "no") for row in self._rows} == {True, False}

    def _doubt(self, column: _Column, reason: str, meaning: str) -> None:
        self.reasons[column.position] = f"{column.label} {reason}."
        is_taken = meaning in self.meanings and meaning not in ("variant", "finish_quantity")
        self.meanings[column.position] = "" if is_taken else meaning

    def _read_as(self, *meanings: str) -> list[_Column]:
        return [column for column in self._columns if self.meanings[column.position] in meanings]

    def _unread(self) -> list[_Column]:
        return [column for column in self._read_as("") if column.values and column.position not in self.reasons]

    def _check_contents(self, column: _Column, is_guess: bool) -> None:
        """Doubt a column whose cells are finishes, grades, conditions, languages or marks of owning."""
        special = [value for value in set(column.values) if len(value) > 2 and _finish(value) not in ("", PLAIN)]
        slab = next(filter(slab_named, column.values), "")
        are_ticks = column.mostly(lambda value: yes_or_no(value) is not None)
        mark = next((mark for words, mark in _MARKS.items() if re.search(words, column.heading)), None)
        if special and column.mostly(_finish):
            self._doubt(column, f'seems to hold finishes, such as "{excerpt(min(special))}"', "finish")
        elif slab and column.mostly(lambda value: slab_named(value) or is_condition(value) or is_ungraded(value)):
            self._doubt(column, f'seems to hold grades, such as "{excerpt(slab)}"', "grade")
        elif is_guess and (column.mostly(status_named) or (mark is not None and self._are_ticks(column))):
            self._doubt(column, "seems to say which of these you own or want", (mark or "") if are_ticks else "status")
        elif is_guess and not are_ticks and "format" not in column.heading:  # an LP is no grade
            for meaning, is_known in (("condition", is_condition), ("language", known_language)):
                if meaning not in self.meanings and column.mostly(is_known) and max(map(len, column.values)) > 1:
                    self._doubt(column, f"seems to hold {meaning}s", meaning)
                    break

    def _check_names(self, is_a_list: bool) -> None:
        columns = self._unread() + ([] if self._read_as("name", "code") else self._read_as("edition"))
        wordy = [column for column in columns if column.mostly(_WORDS.search) and not column.is_incidental]
        variety = {column: len(set(column.values)) for column in wordy}
        most = max(variety.values(), default=0)
        for named in self._read_as("name"):
            if len(set(named.values)) * _FEW <= most > 0:
                self._doubt(named, "has few different values, so it may not hold the names", "")
        # Codes or numbers say enough, unless nearly every row of a list has words of its own too.
        needs_names = not self._read_as(*NAMING) or (is_a_list and most > max(1, min(len(self._rows), _SAMPLE) / 4))
        if variety and needs_names and not self._read_as("name", "series"):
            self._doubt(next(each for each in variety if variety[each] * 3 >= most * 2), "may hold the names", "name")
        elif self._unread() and not self._read_as(*NAMING):
            self._doubt(self._unread()[0], "may hold the codes", "code")
        for column in self._unread() if is_a_list else ():
            if re.search(r"(?:number|\bnum|\bnr)$", column.heading) and not self._read_as("number", "code"):
                self._doubt(column, "may hold the items' numbers", "number")

    def _check_counts(self) -> None:
        finishes = self._read_as("finish_quantity")
        for column in self._read_as(*_COUNTS):
            is_plain = self.meanings[column.position] == "quantity" and column.heading != "amount"
            if column.mostly(_AMOUNT.fullmatch):
                self._doubt(column, "seems to hold prices, not copies", "price")
            elif column.numbers[1:] and median_low(column.numbers) >= (100 if 1 in column.numbers else 10):
                self._doubt(column, "has numbers that seem too large to be copies", "")
            elif is_plain and column.mostly(lambda value: not any(map(str.isdigit, value))):
                self._doubt(column, "does not seem to hold numbers of copies", "")
            elif is_plain and not re.search("total|reg", column.heading) and self._may_include(column, finishes):
                self._doubt(column, "may already include the foils", "total_quantity")
        is_counted = bool(self._read_as(*_COUNTS))
        for column in self._unread():
            is_aside = self._is_headed and (column.is_incidental or _OF_THE_GAME.search(column.heading))
            if is_aside or not any(value.strip("0.") for value in column.values):
                continue
            says_count = COUNT_WORD.search(column.heading)
            if are_like_counts(column.values) and (finishes or not is_counted or says_count):
                is_likely = says_count or finishes or column.numbers.count(1) * 3 >= len(column.values)
                meaning = "finish_quantity" if finishes else "quantity"
                self._doubt(column, "may hold numbers of copies", meaning if is_likely else "")
            elif (column.heading == "#" or not self._is_headed) and column.mostly(_FIGURE.fullmatch):
                self._doubt(column, "may hold prices, numbers or copies", "number" if column.heading else "price")

    def _may_include(self, total: _Column, finishes: list[_Column]) -> bool:
        """Say whether a count is never below its foils. Counted apart, it sometimes is."""
        pairs = [(row[total.position], row[each.position]) for each in finishes for row in self._rows]
        in_order = [count.zfill(9) >= foils.zfill(9) for count, foils in pairs if foils.strip("0")]
        return len(in_order) >= _FEW and all(in_order)

    def _check_twins(self) -> bool:
        """Doubt the first column that alone tells apart rows that would be one item, and say whether there is one."""
        identifying = [column.position for column in self._read_as(*_IDENTIFYING)]
        telling = [each for each in self._unread() if not (each.is_incidental or COUNT_WORD.search(each.heading))]
        firsts: dict[tuple[str, ...], Sequence[str]] = {}
        for row in self._rows if telling and identifying else ():
            first = firsts.setdefault(tuple([row[position].casefold() for position in identifying]), row)
            for column in (each for each in telling if first[each.position].lower() != row[each.position].lower()):
                pair = first[column.position], row[column.position]
                cells = " and ".join(f'"{excerpt(cell)}"' if cell else "a blank" for cell in pair)
                is_number = "number" not in self.meanings and column.mostly(re.compile(r"\d{1,3}").fullmatch)
                reason = f"tells apart rows that are otherwise one item: {cells}"
                self._doubt(column, reason, "number" if is_number else "variant")
                return True
        return False


def _finish(value: str) -> str:
    return (known_finish(value) or split_finish(f"name ({value})")[1]) if len(value) > 1 else ""
