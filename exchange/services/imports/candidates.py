"""Chooses among the items that a row may mean."""

import re
from typing import NamedTuple

from rapidfuzz import fuzz
from rapidfuzz.utils import default_process

from exchange.importing import ListRow, fold
from exchange.importing.ids import typed_id
from exchange.models.catalogue import LOOKALIKES
from exchange.services.imports.evidence import Verdict, Weighing, is_plain
from exchange.services.imports.index import Known
from exchange.services.imports.names import MIN_LIKENESS


class Candidate(NamedTuple):
    """An item, and how well a row fits it."""

    item: Known
    weighing: Weighing


def fits(weighing: Weighing) -> bool:
    return weighing.verdict <= Verdict.UNSTATED


def is_same_card(candidate: Candidate, row: ListRow, similar_names: list[str]) -> bool:
    """Say whether the item has the row's set and number, and its name but for a slip, a suffix or a translation.

    An item with another name altogether may be a token that shares the number.
    """
    item, weighing = candidate
    alike = item.name_key in similar_names or fuzz.ratio(item.name_key, fold(row.name)) >= MIN_LIKENESS
    return fits(weighing) and weighing.same_printing and (alike or _may_be_translated(row))


def best_supported(candidates: list[Candidate], row: ListRow) -> list[Known]:
    """Return the items that agree with most of what the row says. Real cards beat replicas, and plain ones foils."""

    def support(candidate: Candidate) -> tuple[int, bool, bool]:
        item, weighing = candidate
        return (
            weighing.count(Verdict.AGREES),
            item.product not in LOOKALIKES,
            is_plain(item.finish) == is_plain(row.finish),
        )

    best = max(map(support, candidates), default=None)
    return [each.item for each in candidates if support(each) == best]


def worth_asking_about(candidates: list[Candidate]) -> list[Known]:
    """Return the items worth asking about. The file's own new items are not, since one file spells an item one way."""
    possible = [each for each in candidates if each.weighing.verdict < Verdict.CONFLICTS and not each.item.is_new]
    names = list(dict.fromkeys(each.item.name_key for each in possible))

    def rank(each: Candidate) -> tuple[object, ...]:
        return -each.weighing.count(Verdict.AGREES), names.index(each.item.name_key), cheapest_first(each.item)

    return [each.item for each in sorted(possible, key=rank)]


def of_finish(answering: list[tuple[Known, str]], finish: str) -> Known | None:
    """Return the item with this finish, or else one that states none. A blank finish takes any, plain first."""
    fitting = [(item, its) for item, its in answering if not finish or its in (finish, "")]
    fitting.sort(key=lambda pair: pair[1] != finish if finish else not is_plain(pair[1]))
    return fitting[0][0] if fitting else None


def cheapest_first(item: Known) -> tuple[bool, bool, int, int]:
    return item.product in LOOKALIKES, item.value is None, item.value or 0, item.pk


def has_another_name(row: ListRow, candidate: Candidate) -> bool:
    """Say whether the row's name is neither the item's, nor part of it, nor likely to be its translation."""
    item, weighing = candidate
    words = "".join(filter(str.isalnum, fold(row.name)))
    if words in ("", "".join(filter(str.isalnum, fold(row.code)))) or typed_id(row.name) or item.name == item.code:
        return False
    if weighing.same_printing or (_may_be_translated(row) and fits(weighing)):
        return False
    names = map(fold, (row.name, *row.other_names))
    return all(fuzz.partial_ratio(name, item.name_key, processor=default_process) < MIN_LIKENESS for name in names)


def is_rarity(tag: str, written: str) -> bool:
    """Say whether a folded tag such as "platinum secret rare" is the rarity written in full, or as "PlScR"."""
    initials = re.findall("[A-Z][a-z]*", written) if " " not in written else []
    pattern = " ".join(r"\S*".join(part.lower()) + r"\S*" for part in initials[:8] if len(part) < 4)
    return tag == fold(written) or bool(initials[1:] and re.fullmatch(pattern, tag))


def _may_be_translated(row: ListRow) -> bool:
    return row.language not in ("", "English")
