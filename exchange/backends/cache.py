"""The database cache, made safe to count rate limits in while someone else is writing."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

from django.core.cache.backends.base import DEFAULT_TIMEOUT
from django.core.cache.backends.db import DatabaseCache
from django.db import connection, transaction

from exchange.services.errors import Busy

_LOCK = ":lock"


class Cache(DatabaseCache):
    """The cache. allauth guards each counter in it by adding a key that ends in ":lock", and then deleting it.

    It answers "too many tries" if it cannot add the key, which is all that Django's cache reports of a busy database.
    Here such a key is a transaction instead of a row: it is waited for, raises Busy, and cannot be left behind.
    """

    def __init__(self, table: str, params: dict[str, Any]) -> None:
        super().__init__(table, params)
        self._locks: dict[str, ExitStack] = {}  # Django makes a cache object for each thread

    def add(self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> bool:
        if not str(key).endswith(_LOCK):
            return super().add(key, value, timeout, version)
        with ExitStack() as lock:
            lock.enter_context(transaction.atomic())
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [key])
            self._locks[key] = lock.pop_all()
        return True

    def delete(self, key: Any, version: int | None = None) -> bool:
        if key not in self._locks:
            return super().delete(key, version)
        self._locks.pop(key).close()
        return True

    def get_many(self, keys: Iterable[Any], version: int | None = None) -> dict[Any, Any]:
        try:
            return super().get_many(keys, version)
        except Busy:  # reading an expired key deletes it
            return {}
