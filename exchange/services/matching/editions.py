"""The editions of titles, and which of them are far dearer than the cheapest."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Exists, Min, OuterRef, Subquery

from exchange import limits
from exchange.models import Item, ListKind, Member
from exchange.services.database.bulk import listed, read_rows

_TIMES_THE_CHEAPEST = 3
LOWEST_CAP = 500


class Editions:
    """Those of some items, read first so that later queries can name them. PostgreSQL plans badly for a subquery."""

    def __init__(self, item_ids: Iterable[int]) -> None:
        self.titles: dict[int, int] = {}  # by item
        self.unpriced: set[int] = set()
        self._by_title: dict[int, list[int]] = defaultdict(list)
        ids = set(item_ids)
        editions = Item.objects.filter(pk__in=listed(ids)).editions()
        for item, title, value in read_rows(editions.values_list("pk", "title_key", "value")) if ids else ():
            self.titles[item] = title
            self._by_title[title].append(item)
            if value is None:
                self.unpriced.add(item)

    def of(self, item: int) -> list[int]:
        """The item and its other editions."""
        return self._by_title[self.titles[item]] if item in self.titles else []


def starting_caps(title_keys: Iterable[int]) -> dict[int, int]:
    """For new wishes for any edition. A title with no value gets none, since any figure would be a guess."""
    priced = Item.objects.filter(title_key__in=listed(title_keys), value__isnull=False)
    cheapest = read_rows(priced.values_list("title_key").annotate(Min("value")))
    return {title: usual_cap(value) for title, value in cheapest}


def dear_editions(member: Member, item_ids: Iterable[int]) -> dict[int, int]:
    """Those that the member would get only for a wish for any edition, and are far dearer than the cheapest.

    Each is given with what the cheapest edition is worth.
    """
    wishes = member.entries.filter(kind=ListKind.WISH)
    if not wishes.filter(any_edition=True).exists():
        return {}
    items = Item.objects.filter(
        ~Exists(wishes.filter(any_edition=False, item=OuterRef("pk"))),
        Exists(wishes.filter(any_edition=True, item__title_key=OuterRef("title_key"))),
        pk__in=listed(item_ids),
        value__gt=LOWEST_CAP,
    )
    editions = Item.objects.filter(title_key=OuterRef("title_key"), value__isnull=False).order_by("value")
    rows = read_rows(items.values_list("pk", "value", Subquery(editions.values("value")[:1])))
    return {item: cheapest for item, value, cheapest in rows if value > usual_cap(cheapest)}


def usual_cap(cheapest: int) -> int:
    """The most that someone who will take any edition is likely to have in mind."""
    return min(max(_TIMES_THE_CHEAPEST * cheapest, LOWEST_CAP), limits.MAX_VALUE)
