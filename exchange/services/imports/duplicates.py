"""Finds items that are probably one and the same."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from exchange.models import Item
from exchange.services.imports.evidence import Verdict, is_plain, weigh
from exchange.services.imports.index import Index, Known

_ARTICLE = re.compile(r"\Athe |, the\Z")


def likely_duplicates(limit: int = 100) -> list[list[Known]]:
    """Return groups of items whose names differ at most in punctuation or "The", and that no detail tells apart.

    A source's items are never duplicates of each other, so only the others are looked at, beside their namesakes.
    """
    own = Item.objects.filter(source=None)
    index = Index(Item.objects.filter(name_key__in=own.values("name_key")))
    by_name = defaultdict(list)
    for item in index.items.values():
        by_name["".join(filter(str.isalnum, _ARTICLE.sub("", item.name_key))) or item.name_key].append(item)
    groups = (group for namesakes in by_name.values() if len(namesakes) > 1 for group in _groups(namesakes, index))
    return list(islice(groups, limit))


def _groups(namesakes: list[Known], index: Index) -> Iterator[list[Known]]:
    by_number = defaultdict(list)
    for item in namesakes:
        by_number[index.evidence(item).number].append(item)
    grouped: set[int] = set()
    for item in namesakes:
        if item.has_source or item.pk in grouped:
            continue
        number = index.evidence(item).number
        fitting = [other for other in (by_number[number] if number else namesakes) if _fits(item, other, index)]
        # A bare name fits every edition of a title, and is then no more a duplicate of one than of another.
        twins = fitting if len(fitting) == 1 else [other for other in fitting if other.details == item.details]
        if twins := [other for other in twins if other.pk not in grouped]:
            grouped |= {item.pk, *(other.pk for other in twins)}
            yield [item, *twins]


def _fits(item: Known, other: Known, index: Index) -> bool:
    if item.pk == other.pk or (item.category and other.category and item.category != other.category):
        return False
    weighing = weigh(index.evidence(item), index.evidence(other), index.sets)
    limit = Verdict.DOUBTFUL if weighing.same_printing else Verdict.UNSTATED
    return weighing.verdict <= limit and is_plain(item.finish) == is_plain(other.finish)
