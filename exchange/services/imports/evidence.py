"""Weighs what a row says against what is known of an item. What only one of them states is never a conflict."""

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz import fuzz

from exchange.importing import PLAIN, fold
from exchange.importing.cards import without_series
from exchange.importing.text import unpadded
from exchange.services.imports.set_names import are_one_set, are_unlike, words_of

_WORD = re.compile(r"[^\W_]+")
_NUMBER = re.compile(r"#?0*([^/]+?) ?(?:/ ?\w*\d+)?")  # "#007/198" is 7
_MIN_CREATOR_LIKENESS = 80
GAME_SCHEME = "bgg"
_SCHEMES = {"scryfall", "tcgplayer", GAME_SCHEME, "isbn", "discogs", "goodreads"}


class Verdict(IntEnum):
    """How well one detail of a row fits an item, from best to worst."""

    AGREES = 0
    UNSTATED = 1
    DOUBTFUL = 2  # it differs, but may be another spelling
    CONFLICTS = 3


class Evidence(NamedTuple):
    """What a row or an item states, in a form that can be compared."""

    ids: frozenset[str]
    set_names: frozenset[str]
    set_codes: frozenset[str]
    number: str
    finish: str
    creator: str
    set_words: frozenset[str] = frozenset()
    set_size: str = ""  # the 191 of "057/191"


class Weighing(NamedTuple):
    """How well each detail of a row fits an item."""

    ids: Verdict
    edition: Verdict
    number: Verdict
    finish: Verdict
    creator: Verdict

    @property
    def same_printing(self) -> bool:
        return self.edition == self.number == Verdict.AGREES

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts. Another id alone is only a doubt, since some sites give each language its own."""
        return max(self._replace(ids=min(self.ids, Verdict.DOUBTFUL)) if self.same_printing else self)


class Sets:
    """The catalogue's sets, by which a row that gives only a code can be compared with an item that has only a name."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Take each item's (edition, set code)."""
        self._names: set[str] = set()
        self._codes: dict[str, set[str]] = {}
        self._editions: dict[str, str] = {}  # by each way to write one
        for edition, written in sorted(set(pairs)):
            name, code = _set_key(edition), _squeezed(written)
            for spelling in filter(None, (name, code, _squeezed(edition.removesuffix(without_series(edition))))):
                self._editions.setdefault(spelling, edition)
            if name and name != code:
                self._names.add(name)
            if code:
                self._codes.setdefault(name, set()).add(code)
                self._codes.setdefault(code, set()).add(code)

    def compare(self, row: Evidence, item: Evidence) -> Verdict:
        ours = row.set_names | row.set_codes
        theirs = item.set_names | item.set_codes
        if not (ours and theirs):
            return Verdict.UNSTATED
        our_codes = self._codes_of(row)
        their_codes = self._codes_of(item)
        if our_codes & their_codes or (ours & theirs and not _promo_of(row.set_codes, item.set_codes)):
            return Verdict.AGREES
        same_number = row.number == item.number != ""
        if same_number and not ours & theirs and are_one_set(row.set_words, item.set_words, row.number):
            return Verdict.AGREES
        if not same_number and are_unlike(row.set_words, item.set_words):
            return Verdict.CONFLICTS
        comparable = (our_codes and their_codes) or (item.set_names and row.set_names & self._names)
        # Sites disagree on the codes of promos and reprint lists, whose numbers are such as "9p" or "C16-177".
        respelt = same_number and (not row.number.isdigit() or _promo_of(our_codes, their_codes))
        return Verdict.CONFLICTS if comparable and not respelt else Verdict.DOUBTFUL

    def named(self, text: str) -> str:
        """Return the edition whose name, code or series, such as "SV08", this is, or ""."""
        return self._editions.get(_set_key(text), "")

    def of_series(self, code: str) -> str:
        """Return the edition whose name starts with this code, if that is no set's own code, or ""."""
        return "" if _squeezed(code) in self._codes else self.named(code)

    def spellings(self, evidence: Evidence) -> set[str]:
        return {*evidence.set_names, *self._codes_of(evidence)}

    def spellings_of(self, edition: str, code: str) -> set[str]:
        return {_set_key(edition), _squeezed(code)} - {""}

    def _codes_of(self, evidence: Evidence) -> frozenset[str]:
        return evidence.set_codes or frozenset(
            code for name in evidence.set_names for code in self._codes.get(name, ())
        )


def evidence_of(
    *, ids: Iterable[str], editions: Iterable[str], edition_code: str, number: str, finish: str, creator: str
) -> Evidence:
    codes = frozenset([_squeezed(edition_code)] if edition_code else [])
    editions = list(editions)
    return Evidence(
        ids=frozenset(key for key in ids if scheme_of(key) in _SCHEMES),
        set_names=frozenset(_set_key(edition) for edition in editions if edition) - codes,
        set_codes=codes,
        number=number_key(number),
        set_size=_squeezed(number.partition("/")[2]),
        finish=finish,
        creator=creator,
        set_words=next(filter(None, (words_of(each) for each in editions if each != edition_code)), frozenset()),
    )


def weigh(row: Evidence, item: Evidence, sets: Sets) -> Weighing:
    edition = sets.compare(row, item)
    return Weighing(
        ids=compare_ids(row.ids, item.ids),
        edition=_compare(row.set_size, item.set_size) if edition == Verdict.UNSTATED else edition,
        number=_compare(row.number, item.number),
        finish=_compare_finishes(row.finish, item.finish),
        creator=compare_creators(row.creator, item.creator),
    )


@lru_cache(maxsize=4096)
def number_key(number: str) -> str:
    found = _NUMBER.fullmatch(fold(number))
    return _squeezed(found[1], keep="★†") if found else fold(number)


def scheme_of(key: str) -> str:
    return key.partition(":")[0]


def is_plain(finish: str) -> bool:
    return finish in ("", PLAIN)


def compare_ids(ours: frozenset[str], theirs: frozenset[str]) -> Verdict:
    """Compare two sets of ids. They conflict if both have ids on some site, and they share none at all."""
    if not (ours and theirs):
        return Verdict.UNSTATED
    agreed = set(map(scheme_of, ours & theirs))
    if set(map(scheme_of, ours)) & set(map(scheme_of, theirs)) - agreed:
        return Verdict.DOUBTFUL if agreed else Verdict.CONFLICTS
    return Verdict.AGREES if agreed else Verdict.UNSTATED


@lru_cache(maxsize=4096)
def compare_creators(ours: str, theirs: str) -> Verdict:
    """Compare two people's names. "Tolkien, J. R. R." is "John Ronald Reuel Tolkien", but "A. Li" is not "B. Li"."""
    fewer, more = sorted((_WORD.findall(fold(text)) for text in (ours, theirs)), key=len)
    if not fewer:
        return Verdict.UNSTATED
    if "".join(fewer) == "".join(more):
        return Verdict.AGREES
    shared = {word for word in fewer if len(word) > 1 and word in more}
    rest, others = ([word for word in words if word not in shared] for words in (fewer, more))
    if shared and all(any(_abbreviates(word, other) for other in others) for word in rest):
        return Verdict.AGREES
    if shared and {word[0] for word in rest}.isdisjoint(word[0] for word in others):
        return Verdict.CONFLICTS
    alike = fuzz.token_sort_ratio(" ".join(fewer), " ".join(more)) >= _MIN_CREATOR_LIKENESS
    return Verdict.DOUBTFUL if shared or alike else Verdict.CONFLICTS


@lru_cache(maxsize=4096)
def _set_key(name: str) -> str:
    return _squeezed(without_series(name))


def _abbreviates(one: str, other: str) -> bool:
    return one[0] == other[0] and 1 in (len(one), len(other))


def _promo_of(ours: frozenset[str], theirs: frozenset[str]) -> bool:
    """Say whether one code is the other with letters before it, which is how some sites file promos and tokens."""
    return any(one != other and (one.endswith(other) or other.endswith(one)) for one in ours for other in theirs)


def _compare_finishes(ours: str, theirs: str) -> Verdict:
    """Compare two finishes. Foil against holo is only a doubt, since some sites call any shiny finish foil."""
    return Verdict.DOUBTFUL if {ours, theirs} in ({"foil", "holo"}, {"foil", "cold foil"}) else _compare(ours, theirs)


def _compare(ours: str, theirs: str) -> Verdict:
    if not (ours and theirs):
        return Verdict.UNSTATED
    return Verdict.AGREES if ours == theirs else Verdict.CONFLICTS


@lru_cache(maxsize=4096)
def _squeezed(text: str, keep: str = "") -> str:
    return "".join(character for character in unpadded(fold(text)) if character.isalnum() or character in keep)
