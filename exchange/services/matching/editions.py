"""The editions of some items' titles, read first so that later queries can name them outright.

PostgreSQL plans badly for them as a subquery.
"""

from collections import defaultdict
from collections.abc import Iterable

from exchange.models import Item
from exchange.services.database.bulk import listed, read_rows


class Editions:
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
