"""Clears away what would otherwise grow for ever."""

import sqlite3
from contextlib import closing, suppress
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import connection

from exchange.services.database.lock_timeouts import MOMENT_SECONDS, if_free
from exchange.services.operations import sqlite_copies
from exchange.services.operations.backups import embedded_file

MAX_IDLE_WAL_BYTES = 8 * 2**20
_ABANDONED = ("queue/*", "tmp/*", f"*{sqlite_copies.DRAFT}*", f"backups/*{sqlite_copies.DRAFT}*")
_KEPT_FOR = dict.fromkeys(_ABANDONED, timedelta(hours=6)) | {"downloads/*/*/*": timedelta(days=1)}


def prune(*, now: datetime) -> None:
    """Delete old rows and files. Whatever is in use just now is left for the next round."""
    _delete_leftovers(now)
    _delete_expired_cache_rows(now)
    if connection.vendor == "sqlite":
        _shrink_wal()


def _delete_leftovers(now: datetime) -> None:
    """Delete killed processes' drafts, messages for a queue that nobody reads, and sources' old files."""
    for pattern, age in _KEPT_FOR.items():
        for path in Path(settings.DATA_DIR).glob(pattern):
            with suppress(OSError):
                if path.stat().st_mtime < (now - age).timestamp():
                    path.unlink()


def _delete_expired_cache_rows(now: datetime) -> None:
    """Delete expired cache rows. Django does so only when one is read again, and most never are."""
    table = connection.ops.quote_name(str(settings.CACHES["default"]["LOCATION"]))
    with if_free(), connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {table} WHERE expires < %s", [connection.ops.adapt_datetimefield_value(now)])


def _shrink_wal() -> None:
    """Empty SQLite's write-ahead log, which otherwise stays as large as the largest import made it."""
    wal = Path(f"{embedded_file()}-wal")
    if wal.exists() and wal.stat().st_size > MAX_IDLE_WAL_BYTES:
        with closing(sqlite3.connect(embedded_file(), timeout=MOMENT_SECONDS)) as database:
            database.execute("PRAGMA wal_checkpoint(PASSIVE)")  # the slow part, which holds up no writer
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
