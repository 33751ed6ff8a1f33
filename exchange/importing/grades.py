"""Conditions as grades and languages as bits, which is how standards compare them. Both numberings are stored."""

import re
from functools import lru_cache, reduce
from operator import and_, or_

from exchange.importing.copies.conditions import stated_grade
from exchange.importing.copies.languages import languages_named
from exchange.importing.copies.terms import NAMES_BY_GRADE
from exchange.importing.money import parse_money
from exchange.importing.rows import ReadError

ANY = "any"  # how a file says that a wish asks nothing, whatever its member's settings do
MIXED = "Mixed: "  # starts the description of copies that differ, as in "Mixed: 2 × Mint; 1 × Poor"

GRADES = {grade: names[0] for grade, names in NAMES_BY_GRADE.items()}
CONDITIONS = tuple(name for names in NAMES_BY_GRADE.values() for name in names)
UNCLEAR_GRADE = len(GRADES) + 1  # of a condition that is given but not understood. No standard accepts it

# A language's bit is its place here, so add new ones at the end. There is room for 29.
_IN_ORDER = (
    *("English", "German", "French", "Spanish", "Italian", "Portuguese", "Dutch", "Polish", "Czech", "Swedish"),
    *("Danish", "Norwegian", "Finnish", "Hungarian", "Greek", "Turkish", "Ukrainian", "Russian", "Japanese"),
    *("Korean", "Simplified Chinese", "Traditional Chinese", "Phyrexian"),
)
LANGUAGES = {name: 1 << place for place, name in enumerate(_IN_ORDER)}
OTHER_LANGUAGE = 1 << 29  # of any real language that is not among those. No standard has this bit
UNCLEAR_LANGUAGE = 1 << 30  # of a language that is given but not understood. No standard has this bit
_BITS_OF = LANGUAGES | {"Chinese": LANGUAGES["Simplified Chinese"] | LANGUAGES["Traditional Chinese"]}

_COUNT = re.compile(r"(?:\A|[,;] )\d{1,5} ?[x×] ?")


@lru_cache(maxsize=1024)
def grade_of(condition: str) -> int:
    """Return a condition's grade, from 1, the best, to 5. It is 0 if none is given, or else UNCLEAR_GRADE.

    Of a range, a mix or several conditions, the worst counts.
    """
    return max(UNCLEAR_GRADE if grade is None else grade for grade in map(stated_grade, _of_each_copy(condition)))


@lru_cache(maxsize=1024)
def language_bits(text: str) -> int:
    """Return the bits of a language or a list of them, with UNCLEAR_LANGUAGE if a part is not understood.

    It is 0 if none is given. A mix has the languages that all its copies share, and is unclear if there are none.
    """
    given = [bits for bits in map(_bits_of_one_copy, _of_each_copy(text)) if bits]
    return (reduce(and_, given) or UNCLEAR_LANGUAGE) if given else 0


def _of_each_copy(text: str) -> list[str]:
    """Return the descriptions in a mix, or in a site's "1xMint, 2xPoor". Any other text is one."""
    if text.startswith(MIXED):
        return [_COUNT.sub("", part) for part in text.removeprefix(MIXED).split("; ")]
    return _COUNT.split(text) if _COUNT.match(text) else [text]


def _bits_of_one_copy(text: str) -> int:
    languages, unclear = languages_named(text)
    return reduce(or_, (_BITS_OF.get(name, OTHER_LANGUAGE) for name in languages), UNCLEAR_LANGUAGE if unclear else 0)


def language_names(bits: int) -> list[str]:
    return [name for name, bit in LANGUAGES.items() if bits & bit]


def asked_grade(text: str) -> int | None:
    """Return the worst grade that a wish's words accept: a grade, 0 for any, or None if they name none."""
    if text.lower() == ANY:
        return 0
    return grade_of(text) if grade_of(text) in GRADES else None


def asked_languages(text: str) -> int | None:
    """Return the languages that a wish's words accept: their bits, 0 for any, or None if they name none with a bit."""
    return 0 if text.lower() == ANY else language_bits(text) & ~(OTHER_LANGUAGE | UNCLEAR_LANGUAGE) or None


def parse_worst_grade(text: str) -> int | None:
    """Like `asked_grade`, but raise ReadError for words that are not understood."""
    if (grade := asked_grade(text)) is not None or not grade_of(text):
        return grade
    raise ReadError(f'"{text[:40]}" is not a grade. Use one of these, or leave it blank: {", ".join(GRADES.values())}.')


def parse_languages(text: str) -> int | None:
    """Like `asked_languages`, but raise ReadError for words that are not understood, or that no copy could meet."""
    bits = asked_languages(text)
    if bits == 0 or not language_bits(text) or (bits and not language_bits(text) & UNCLEAR_LANGUAGE):
        return bits
    raise ReadError(f'"{text[:40]}" is not a list of known languages. Write it like English;German, or leave it blank.')


def parse_cap(text: str) -> int:
    """Return the most that a wished copy may be worth, in hundredths, or 0 for no limit."""
    return 0 if text.lower() == ANY else parse_money(text) or 0


def written_grade(worst_grade: int | None) -> str:
    """Return a wish's worst grade as a cell that `parse_worst_grade` reads."""
    return "" if worst_grade is None else GRADES.get(worst_grade, ANY)


def written_languages(languages: int | None) -> str:
    """Return a wish's languages as a cell that `parse_languages` reads."""
    return "" if languages is None else ";".join(language_names(languages)) or ANY
