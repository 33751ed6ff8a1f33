"""The words in brackets that make a name another item's, as in "Glass Otter (Alternate Art)"."""

import re
from functools import lru_cache

from exchange.importing.details import parse_finish
from exchange.importing.text import fold

_TAG = re.compile(r" [(\[]([^()\[\]]+)[)\]]")
_FINISH = re.compile(r"(?:[\w-]+ ){0,3}(?:foil|holo|holofoil)|etched|reverse")
# A card that is printed in one of these ways has a collector number of its own: always, or in most games.
_ALWAYS_APART = re.compile(r"#?[\d/]+|showcase|borderless|extended art|retro frame")
_MOSTLY_APART = re.compile(rf"{_ALWAYS_APART.pattern}|(?:alternate )?full art|(?:alternate art )?secret|enchanted")
_GRADE = re.compile(
    r"(?P<company>psa|bgs|beckett|cgc|sgc|cbcs|pgx|tag|ace|ars|pca|wata|vga|graded)"
    r"[ a-z-]{0,12}?(?P<grade>\d\d?(?:\.[1-9])?)(?:\.0)?(?![\d.]).*"
)
_VARIANT_WORDS = re.compile(
    r"\b(?:(?:alt|alternate|alternative|full|extended) art|showcase|borderless|parallel|stamped|signed|misprint)\b"
    r"|\A(?:jp|cn|kr)\Z"
)


def tags_of(name: str) -> frozenset[str]:
    """Return the name's tags, folded, with each grade in its one spelling."""
    return frozenset(fold(slab_named(tag) or tag) for tag in _TAG.findall(name))


def without_tags(name: str) -> str:
    return _TAG.sub("", name)


def split_finish(name: str) -> tuple[str, str]:
    """Return the name without the tag that is a finish, and that finish or ""."""
    for tag in _TAG.finditer(name):
        if _FINISH.fullmatch(fold(tag[1])):
            return name[: tag.start()] + name[tag.end() :], parse_finish(tag[1])
    return name, ""


def are_numbered_apart(tags: frozenset[str], number: str, *, surely: bool = False) -> bool:
    """Say whether a card with these tags has a collector number of its own, so that the tags add nothing to it.

    A number such as "OP01-007" is shared by all of a card's variants.
    """
    return number[:1].isdigit() and all(map((_ALWAYS_APART if surely else _MOSTLY_APART).fullmatch, tags))


def names_a_variant(words: str) -> bool:
    """Whether words in brackets are a tag, and no set."""
    return bool(_VARIANT_WORDS.search(fold(words)) or slab_named(words))


@lru_cache(maxsize=1024)
def slab_named(text: str) -> str:
    """Return a grading company's verdict, such as "PSA 10" for "psa 10.0 Gem Mint", or "" for other text."""
    found = _GRADE.fullmatch(fold(text))
    if not found:
        return ""
    company = "Graded" if found["company"] == "graded" else found["company"].upper()
    above_ten = re.findall("pristine|black", found[0])[-1:]
    return " ".join([company, found["grade"], *above_ten])


def slabs_in(name: str) -> set[str]:
    return set(filter(None, map(slab_named, _TAG.findall(name))))


def is_ungraded(text: str) -> bool:
    return fold(text) in ("", "-", "0", "no", "none", "n/a", "raw", "ungraded", "not graded")
