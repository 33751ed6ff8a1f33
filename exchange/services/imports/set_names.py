"""Compares the names of sets, which every site spells in its own way."""

import re
from functools import lru_cache

from rapidfuzz import fuzz

from exchange.importing import fold
from exchange.importing.cards import without_series

_CODE = re.compile(r"\S{1,5}|[A-Za-z]{1,5}-?\d\w{0,3}|[A-Z\d_-]+")
_SERIES_CODE = re.compile(r"[a-z]{1,5}\d{1,2}[a-z]?")
_NUMBER_WITH_SET = re.compile(r"[a-z]{2,}\d*[a-z]*\d+")
_LEAST_LIKENESS = 70
# Words that one site adds to a set's name and another leaves out.
_PADDING = {
    *("the", "and", "set", "base", "unlimited", "edition", "expansion", "series", "cards", "black", "star", "tcg"),
    *("pokemon", "ex", "sv", "swsh", "sm", "xy", "bw", "me", "scarlet", "violet", "sword", "shield", "sun", "moon"),
}


@lru_cache(maxsize=4096)
def words_of(edition: str) -> frozenset[str]:
    """Return the words of a set's name, folded, or none if it is a code."""
    if _CODE.fullmatch(edition) and not (edition.isdecimal() and len(edition) > 2):  # Pokémon has a set called 151
        return frozenset()
    words = re.findall(r"\w+", fold(without_series(edition)))
    return frozenset("promo" if word == "promos" else word for word in words)


def are_one_set(ours: frozenset[str], theirs: frozenset[str], number: str) -> bool:
    """Say whether two names are one set's, given that both have a card with this number.

    "Base Set (Unlimited)" is "Base Set", but "Base Set 2" is not.
    """
    if not ours & theirs:
        return False
    if any(len(words) == 1 and min(words).isdecimal() for words in (ours, theirs)):  # "151" for "Violet 151"
        return True
    differing = {word for word in ours ^ theirs if word not in _PADDING and not _SERIES_CODE.fullmatch(word)}
    if _NUMBER_WITH_SET.fullmatch(number):
        differing = {word for word in differing if not word.isdigit()}
    return not differing and (ours <= theirs or theirs <= ours or bool(ours & theirs - _PADDING))


def are_unlike(ours: frozenset[str], theirs: frozenset[str]) -> bool:
    """Whether two names have nothing in common, so that neither can be a spelling of the other."""
    if not (ours and theirs) or ours & theirs:
        return False
    return fuzz.partial_ratio("".join(sorted(ours)), "".join(sorted(theirs))) < _LEAST_LIKENESS
