"""Fast reads for matching, which put ids into SQL that the ORM has written once.

Following one edit takes a dozen small queries, and writing each takes the ORM longer than the database takes to run it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

from django.db import connection
from django.db.models import BooleanField, QuerySet
from django.db.models.expressions import RawSQL

from exchange.services.database.bulk import chunks, listed

_IDS = "/* ids */"  # stands in the SQL for the ids
_MAX_UNITED = 500  # queries in one statement, on SQLite


def read_entries(query: QuerySet[Any, Any], pairs: Iterable[tuple[int, int]]) -> list[Any]:
    """Run a `values_list` query of entries for these (member, item) pairs only.

    It unites a query for each member, because PostgreSQL is slow to plan one long OR.
    """
    items = defaultdict(list)
    for member, item in pairs:
        items[member].append(item)
    sql, parameters = query.filter(RawSQL(_IDS, [], output_field=BooleanField())).query.sql_with_params()
    tests = (f"member_id = {member:d} AND item_id IN ({listed(ids).sql})" for member, ids in items.items())
    rows = []
    for some in chunks(tests, _MAX_UNITED):
        rows += _fetch(" UNION ALL ".join(sql.replace(_IDS, test) for test in some), [*parameters] * len(some))
    return rows


def rows_by_ids(query: Callable[[RawSQL], QuerySet[Any, Any]]) -> Callable[[Iterable[int]], list[Any]]:
    """Decorate a function that builds a `values_list` query from ids, so that it takes ids and returns the rows.

    The function is called once and its SQL is kept, so nothing but the ids may vary. Values come back as the database
    gives them, without the ORM's conversions.
    """

    @cache
    def statement() -> tuple[str, Sequence[Any]]:
        return query(RawSQL(_IDS, [])).query.sql_with_params()

    def read(ids: Iterable[int]) -> list[Any]:
        if not (numbers := list(ids)):
            return []
        sql, parameters = statement()
        return _fetch(sql.replace(_IDS, listed(numbers).sql), parameters)

    return read


def _fetch(sql: str, parameters: Sequence[Any]) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return list(cursor.fetchall())
