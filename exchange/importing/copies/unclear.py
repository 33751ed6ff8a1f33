"""The warnings about a file's conditions and languages that are not understood."""

from collections.abc import Iterable

from exchange.importing.grades import ANY, OTHER_LANGUAGE, UNCLEAR_GRADE, UNCLEAR_LANGUAGE, grade_of, language_bits
from exchange.importing.report import excerpt

_QUOTED = 5


def about_spares(conditions: Iterable[str], languages: Iterable[str]) -> list[str]:
    """Return a warning for the conditions that are not understood, and one for the languages."""
    until = "until their owner chooses one on the spare list."
    warnings = []
    if unclear := [each for each in dict.fromkeys(conditions) if grade_of(each) == UNCLEAR_GRADE]:
        meaning = "Those copies count as damaged, and meet no standard of condition,"
        warnings.append(f"Conditions that were not understood: {_quoted(unclear)}. {meaning} {until}")
    if unclear := [each for each in dict.fromkeys(languages) if language_bits(each) & UNCLEAR_LANGUAGE]:
        meaning = "An unknown language meets no standard, so those copies may be passed over"
        warnings.append(f"Languages that were not understood: {_quoted(unclear)}. {meaning} {until}")
    return warnings


def about_wishes(conditions: Iterable[str], languages: Iterable[str]) -> list[str]:
    """Return a warning if any of the wishes' conditions or languages cannot be a standard."""
    words = [each for each in dict.fromkeys(conditions) if grade_of(each) == UNCLEAR_GRADE]
    words += [each for each in dict.fromkeys(languages) if language_bits(each) & (UNCLEAR_LANGUAGE | OTHER_LANGUAGE)]
    words = [each for each in words if each.lower() != ANY]
    return [f"Some of these words cannot be a standard for a wish: {_quoted(words)}."] if words else []


def _quoted(words: list[str]) -> str:
    more = f" and {len(words) - _QUOTED:,} more" if len(words) > _QUOTED else ""
    return ", ".join(f'"{excerpt(each)}"' for each in words[:_QUOTED]) + more
