"""Which items are editions of one title."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q

from exchange.importing import fold
from exchange.models import ExternalId, Item
from exchange.models.catalogue import title_key, title_part, variant_of
from exchange.services.database.bulk import chunks
from exchange.services.entries.lists import unite_wishes
from exchange.services.matching.marks import mark_values

_GAME_ID = "bgg:"
BOOK_IDS = ("isbn:", "goodreads:")


class _Namesake(NamedTuple):
    pk: int
    code: str
    name_key: str
    creator: str
    category: str
    edition: str
    number: str
    finish: str
    product: str
    title_key: int

    @property
    def variant(self) -> str:
        return fold(variant_of(self.edition, self.number, self.finish))

    def key(self, *apart: object) -> int:
        return title_key(self.name_key, self.creator, self.category, *title_part(self.product), *apart)


def regroup(name_keys: Iterable[str], *, now: datetime) -> set[int]:
    """Sort the items with these names into titles, after one was added, removed or described anew.

    Returns the items whose editions have changed, and marks them for matching.
    """
    moved: dict[int, int] = {}
    concerned: set[int] = set()
    for names in chunks(set(name_keys)):
        named = Item.objects.filter(name_key__in=names).order_by("pk")
        items = list(map(_Namesake._make, named.values_list(*_Namesake._fields)))
        ids = ExternalId.objects.filter(item__in=named).filter(_starts_with(_GAME_ID, *BOOK_IDS))
        keys = [*ids.values_list("item", "key"), *((item.pk, item.code) for item in items)]
        games = {item for item, key in keys if key.startswith(_GAME_ID)}
        books = {item for item, key in keys if key.startswith(BOOK_IDS)}
        touched = set()
        for item, key in _titles(items, games, books):
            if key != item.title_key:
                moved[item.pk] = key
                touched |= {item.title_key, key}  # wishes for any edition move with the item
        for titles in chunks(touched):
            concerned.update(Item.objects.filter(title_key__in=titles).values_list("pk", flat=True))
    Item.objects.bulk_update([Item(pk=pk, title_key=key) for pk, key in moved.items()], ["title_key"], 1_000)
    if moved:
        unite_wishes(set(moved.values()), now=now)
    mark_values(concerned, now=now)
    return concerned


def _titles(items: list[_Namesake], games: set[int], books: set[int]) -> Iterator[tuple[_Namesake, int]]:
    groups = defaultdict(list)
    for item in items:
        groups[item.key()].append(item)
    for key, group in groups.items():
        several_games = sum(item.pk in games for item in group) > 1
        variants = [
            # An ISBN tells one edition of an author's book from another.
            f"book {item.pk}" if item.pk in books and item.creator else item.variant
            for item in group
        ]
        bare_twins = variants.count("") > 1
        seen: Counter[str] = Counter()
        for item, variant in zip(group, variants, strict=True):
            seen[variant] += 1
            # Items with the same details are not editions of each other. If they have details, the oldest stays.
            twin = seen[variant] > 1 if variant else bare_twins
            alone = twin or (several_games and item.pk in games)
            yield item, item.key(item.pk) if alone else key


def _starts_with(*schemes: str) -> Q:
    return Q(*(("key__startswith", scheme) for scheme in schemes), _connector=Q.OR)
