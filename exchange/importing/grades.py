"""Conditions as grades and languages as bits, which is how standards compare them. Both numberings are stored."""

import re
from functools import lru_cache

from exchange.importing.details import known_condition, known_language
from exchange.importing.money import parse_money
from exchange.importing.rows import ReadError

ANY = "any"  # how a file says that a wish asks nothing, whatever its member's settings do

_CONDITIONS = {
    1: ("Near mint", "Mint", "New", "Like new"),
    2: ("Lightly played", "Excellent", "Very good plus", "Very good", "Slightly played"),
    3: ("Played", "Good plus", "Good", "Moderately played", "Used"),
    4: ("Heavily played", "Fair"),
    5: ("Damaged", "Poor"),
}
GRADES = {grade: conditions[0] for grade, conditions in _CONDITIONS.items()}
_GRADE_OF = {condition: grade for grade, conditions in _CONDITIONS.items() for condition in conditions}
CONDITIONS = tuple(_GRADE_OF)
UNCLEAR_GRADE = len(GRADES) + 1  # of a condition that is given but not understood. No standard accepts it

# A language's bit is its place here, so add new ones at the end. A column holds 31.
_IN_ORDER = (
    *("English", "German", "French", "Spanish", "Italian", "Portuguese", "Dutch", "Polish", "Czech", "Swedish"),
    *("Danish", "Norwegian", "Finnish", "Hungarian", "Greek", "Turkish", "Ukrainian", "Russian", "Japanese"),
    *("Korean", "Simplified Chinese", "Traditional Chinese", "Phyrexian"),
)
LANGUAGES = {name: 1 << place for place, name in enumerate(_IN_ORDER)}
UNCLEAR_LANGUAGE = 1 << 30  # of a language that is given but not understood. No standard has this bit
_BITS_OF = LANGUAGES | {"Chinese": LANGUAGES["Simplified Chinese"] | LANGUAGES["Traditional Chinese"]}

_BETWEEN_REMARKS = re.compile(r"[,;:(]|\. | [-–—] ")
_BETWEEN_LANGUAGES = re.compile(r"[,;/|+&]")


@lru_cache(maxsize=1024)
def grade_of(condition: str) -> int:
    """Return a condition's grade: from 1, the best, to 5, or 0 if it is not recognised.

    A remark may follow it, as in "Poor, half the tiles missing". Of several conditions, the worst counts.
    """
    parts = [condition] if known_condition(condition) else _BETWEEN_REMARKS.split(condition)
    grades = [_GRADE_OF.get(known_condition(part) or "", 0) for part in parts]
    return max(grades) if grades[0] else 0


@lru_cache(maxsize=1024)
def language_bits(text: str) -> int:
    """Return the bits of a language or a list of them, or 0 unless all are recognised."""
    bits = 0
    for part in filter(str.strip, _BETWEEN_LANGUAGES.split(text)):
        if not (language := known_language(part)):
            return 0
        bits |= _BITS_OF[language]
    return bits


def language_names(bits: int) -> list[str]:
    return [name for name, bit in LANGUAGES.items() if bits & bit]


def parse_worst_grade(text: str) -> int | None:
    """Return the worst grade that a wish accepts: a grade, 0 for any, or None for a blank."""
    if not text or text.lower() == ANY:
        return 0 if text else None
    if grade := grade_of(text):
        return grade
    raise ReadError(f'"{text[:40]}" is not a grade. Use one of these, or leave it blank: {", ".join(GRADES.values())}.')


def parse_languages(text: str) -> int | None:
    """Return the languages that a wish accepts: their bits, 0 for any, or None for a blank."""
    if not text or text.lower() == ANY:
        return 0 if text else None
    if bits := language_bits(text):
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
