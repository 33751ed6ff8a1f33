"""Finds the columns that were not read, and that may matter."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from exchange.importing.cells import status_named, yes_or_no
from exchange.importing.columns.sources import ID_SCHEMES, Header
from exchange.importing.details import known_condition, known_finish
from exchange.importing.files.delimited import Record
from exchange.importing.report import Report, excerpt
from exchange.importing.rows import PLAIN
from exchange.importing.tags import is_ungraded, slab_named, split_finish
from exchange.importing.text import fold

_MOST_QUESTIONS = 4
_SAMPLE = 2_000
_PROSE_LENGTH = 60
_IDENTIFYING = (
    *("name", "other_name", "code", "creator", "artist", "edition", "edition_code", "number", "finish", "variant"),
    *("series", "issue", "grade", "grader", "print_run", "pitch", "colour", "kind", *ID_SCHEMES),
)
# When it was added, what it cost, where it is kept, how it is rated and what its rules say.
_NEVER_MATTERS = re.compile(
    r"date|datum|fecha|added|created|updated|modified|time|rank|rating|score|text\b|rules|oracle|flavou?r|review"
    r"|url|link|image|price|preis|prix|precio|cost|value|paid|total|\b(?:low|mid|high|avg|market|trend)\b"
    r"|folder|binder|portfolio|location|\b(?:box|deck|board|list|index|row|sku|count|qty|quantity)\b|(?:\b|coll)id\b"
)
_DATE_OR_LINK = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?.*|\d\d?[-/.]\d\d?[-/.]\d{2,4}.*|https?://.*")
_LIKE_GRADES = re.compile("rarity|format")  # "SP" and "LP"
_OF_OWNING = re.compile(r"\b(?:own|got|collected|sold|wish|want|watch|besitz|habe|tengo|possede)")


def ask_about_unread(header: Header, records: Sequence[Record], report: Report) -> None:
    if header.chosen or header.source.is_fully_known:
        return
    rows = [cells for _, cells in records]
    unread = [position for position, meaning in enumerate(header.meanings) if not meaning]
    if not unread:
        return
    twins = list(_twins(header, rows))
    for position in unread:
        heading = header.cells[position]
        words = " ".join(re.findall(r"[^\W_]+", fold(heading)))
        values = [cells[position] for cells in rows[:: len(rows) // _SAMPLE + 1] if cells[position]]
        reason = _what_it_looks_like(header, words, values)
        if not reason and not _is_incidental(words, values):
            reason = _what_it_tells_apart(position, twins)
        if reason and len(report.questions) < _MOST_QUESTIONS:
            named = f'The column "{excerpt(heading)}"' if heading else f"Column {position + 1}"
            report.ask(position, f"{named} was not read, but {reason}.")


def _twins(header: Header, rows: list[list[str]]) -> Iterator[tuple[list[str], list[str]]]:
    """Yield (earlier row, row) for each row that would be read as the same item as an earlier one."""
    identifying = [position for meaning, position in header.columns.items() if meaning in _IDENTIFYING]
    firsts: dict[tuple[str, ...], list[str]] = {}
    for cells in rows:
        first = firsts.setdefault(tuple([cells[position].casefold() for position in identifying]), cells)
        if first is not cells:
            yield first, cells


def _what_it_tells_apart(position: int, twins: list[tuple[list[str], list[str]]]) -> str:
    for first, second in twins:
        if first[position].casefold() != second[position].casefold():
            values = (f'"{excerpt(cells[position])}"' if cells[position] else "a blank" for cells in (first, second))
            return f"it tells apart rows that are otherwise one item: {' and '.join(values)}"
    return ""


def _what_it_looks_like(header: Header, heading: str, values: list[str]) -> str:
    def example(fits: Callable[[str], object]) -> str:
        """Return a value that fits, if most of them do. A single letter could be anything, and never fits."""
        fitting = [value for value in values if len(value) > 1 and fits(value)]
        return excerpt(fitting[0]) if len(fitting) * 2 > len(values) else ""

    special = [value for value in set(values) if len(value) > 2 and _finish(value) not in ("", PLAIN)]
    if special and example(_finish) and "rarity" not in heading:
        return f'it seems to hold finishes, such as "{excerpt(min(special))}"'
    slab = next(filter(slab_named, values), "")
    if slab and example(_is_a_grade):
        return f'it seems to hold grades, such as "{excerpt(slab)}"'
    if header.source.signs:  # its own columns for these are known
        return ""
    if "condition" not in header.columns and not _LIKE_GRADES.search(heading) and (grade := example(known_condition)):
        return f'it seems to hold grades, such as "{grade}"'
    answers = set(map(yes_or_no, values))
    if example(status_named) or (_OF_OWNING.search(heading) and answers and None not in answers):
        return "it seems to say which of these you own"
    return ""


def _finish(value: str) -> str:
    return known_finish(value) or split_finish(f"name ({value})")[1]


def _is_a_grade(value: str) -> bool:
    return bool(slab_named(value) or known_condition(value) or is_ungraded(value))


def _is_incidental(heading: str, values: list[str]) -> bool:
    if _NEVER_MATTERS.search(heading):
        return True
    dates_or_prose = [value for value in values if len(value) > _PROSE_LENGTH or _DATE_OR_LINK.fullmatch(value)]
    numbers = [int(value) for value in values if value.isdecimal() and len(value) < 10]
    counts_rows = len(numbers) == len(values) and numbers[:1] in ([0], [1]) and all(a < b for a, b in pairwise(numbers))
    return len(dates_or_prose) * 2 > len(values) or counts_rows
