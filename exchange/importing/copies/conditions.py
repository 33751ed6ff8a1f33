"""Works out the grade that a condition's words state, and never a better one than they may mean."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

from exchange.importing.copies.languages import language_in_words
from exchange.importing.copies.terms import NAMES_BY_GRADE, Kind, Term, terms_of
from exchange.importing.details import known_condition, parse_finish
from exchange.limits import MAX_CONDITION_LENGTH

_WORST = max(NAMES_BY_GRADE)
_WORN = ("Slightly played", "Lightly played", "Moderately played", "Played", "Used")  # to deny these is praise
# Shops write "Used - Like New", where the first word only says that the copy is not new.
_SHOP_CATEGORY = re.compile(r"\A(?:used|pre-?owned|gebraucht|occasion|usato)(?: - |[:,]? \(?)(?!new|neu)", re.I)
_DETAILS = (Kind.FINISH, Kind.LANGUAGE)
_SHORT = 3  # letters, up to which a word that is not known may be a grade's initials
_RANGE = {Kind.CONDITION, Kind.PLUS, Kind.MINUS, Kind.OR}


class Parts(NamedTuple):
    """What a cell such as "Near Mint Foil - Japanese" holds."""

    condition: str
    finish: str = ""
    language: str = ""


def stated_grade(text: str) -> int | None:
    """Return the worst grade that the text states: 0 if it gives no condition, and None if it is not understood.

    A remark, set off by punctuation, changes nothing unless it suggests a worse grade. Then the owner has to say.
    """
    terms = terms_of(_SHOP_CATEGORY.sub("", text))
    if not terms or terms[0].kind != Kind.CONDITION:
        terms = terms_of(text)
    if _says_nothing(terms):
        return 0
    whole: list[int] = []
    of_parts: list[int] = []  # such as the box. These count beside the whole copy's grade, or beside each other
    suggested = [0]
    for clause in _clauses(terms):
        kinds = {term.kind for term in clause}
        grades = [term.grade for term in clause if term.kind == Kind.CONDITION]
        if grades and (Kind.UNKNOWN not in kinds or _states_damage(clause)):
            (of_parts if Kind.PART in kinds and max(grades) < _WORST else whole).append(max(grades))
        suggested += _suggested(clause)
    if not whole and len(of_parts) < 2:
        return None
    grade = max(whole + of_parts)
    return grade if max(suggested) <= grade else None


def is_condition(text: str) -> bool:
    """Say whether the text is a condition or a range of them, with no other word. "D&D" and "M/F" are not."""
    terms = terms_of(text.rstrip(".")) if len(text) <= MAX_CONDITION_LENGTH else ()
    named = [term.text for term in terms if term.kind == Kind.CONDITION]
    is_range = bool(named) and terms[0].kind == Kind.CONDITION and {term.kind for term in terms} <= _RANGE
    return is_range and (len(named) == 1 or any(len(name) > 1 for name in named))


@lru_cache(maxsize=1024)
def split_condition(text: str) -> Parts:
    """Take a finish and a language out of a condition. One with a remark stays whole, but may still give a language."""
    terms = list(terms_of(text)) if len(text) <= MAX_CONDITION_LENGTH else []
    for at in reversed(range(len(terms) - 1)):
        if terms[at].kind == Kind.UNKNOWN and terms[at].text.isalpha() and terms[at + 1].kind == Kind.FINISH:
            terms[at] = terms[at]._replace(kind=Kind.FINISH)  # as in "Rainbow Foil"
    understood = (clause for clause in _clauses(terms) if all(term.kind != Kind.UNKNOWN for term in clause))
    named = [term.text for clause in understood for term in clause if term.kind == Kind.LANGUAGE]
    language = ", ".join(language_in_words(name) for name in named if len(name) > _SHORT or name.isupper())
    finish = parse_finish(" ".join(term.text for term in terms if term.kind == Kind.FINISH))
    rest = [term for term in terms if term.kind not in (*_DETAILS, Kind.BREAK, Kind.OR)]
    condition = text[rest[0].start : rest[-1].end] if rest else ""
    if (finish or language) and bool(language) == bool(named) and is_condition(condition):
        return Parts(condition, finish, language)
    return Parts(text, "", language)


def _says_nothing(terms: Sequence[Term]) -> bool:
    return all(term.kind in (Kind.NOTHING, Kind.BREAK) or term.text in ("?", "/", "0") for term in terms)


def _clauses(terms: Sequence[Term]) -> Iterator[list[Term]]:
    """Yield the stretches between punctuation, with each minus and each denial applied. "Box: poor" is one."""
    joined = list(terms[:1])
    for before, term in pairwise(terms):
        if term.kind == Kind.MINUS and before.kind == Kind.CONDITION:
            joined[-1] = before._replace(grade=min(before.grade + 1, _WORST))
        elif not (term.text == ":" and before.kind == Kind.PART):
            joined.append(term)
    for is_break, clause in groupby(joined, lambda term: term.kind == Kind.BREAK):
        if not is_break:
            yield list(_without_denied(list(clause)))


def _without_denied(clause: list[Term]) -> Iterator[Term]:
    """Yield the terms without those that are denied, as in "no creases or tears". "Not mint" becomes a flaw."""
    denying = just_denied = False
    for term in clause:
        if term.kind == Kind.NOT or (just_denied and term.kind == Kind.OR and term.text != "-"):
            denying, just_denied = True, False
        elif denying and term.kind not in (Kind.FILLER, Kind.OR):
            denying, just_denied = False, True
            if term.kind == Kind.CONDITION and term.grade <= 3 and known_condition(term.text) not in _WORN:
                yield term._replace(kind=Kind.FLAW, grade=term.grade + 1)
        else:
            just_denied = False
            yield term


def _states_damage(clause: list[Term]) -> bool:
    """Say whether a clause names the worst grade in full, which no word beside it can make worse."""
    return any(term.kind == Kind.CONDITION and term.grade == _WORST and len(term.text) > 2 for term in clause)


def _suggested(clause: list[Term]) -> Iterator[int]:
    """Yield the grades that a clause's words may mean."""
    yield from (term.grade for term in clause if len(term.text) > 1)
    kinds = [term.kind for term in clause]
    unknown = [term.text for term in clause if term.kind == Kind.UNKNOWN]
    is_initials = len(clause) == len(unknown) == 1 and len(unknown[0]) <= _SHORT
    is_open_range = any({one, other} == {Kind.OR, Kind.UNKNOWN} for one, other in pairwise(kinds))
    if unknown and (Kind.BUT in kinds or is_initials or (is_open_range and Kind.CONDITION in kinds)):
        yield _WORST
