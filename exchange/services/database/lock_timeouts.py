"""How long a write waits for someone else's lock, and what it raises when it gives up."""

import re
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from django.db import OperationalError
from django.db.backends.base.base import BaseDatabaseWrapper
from django.utils.translation import gettext as _

from exchange.services.errors import Busy

WRITE_SECONDS = 7.0  # leaves time to answer within ten
MOMENT_SECONDS = 0.1  # outlasts an ordinary transaction, and is too short to notice
_LONGEST_SECONDS = 60.0

_TAKES_LOCKS = re.compile(r"\A\s*(BEGIN|INSERT|UPDATE|DELETE)\b| FOR (NO KEY )?UPDATE\b|pg_advisory_xact_lock")
_POSTGRESQL_GAVE_UP = ("55P03", "40P01")  # lock_not_available, deadlock_detected


class DatabaseBusy(Busy, OperationalError):
    """A write gave up waiting for a lock. To a member it is a refusal, and to a worker a passing fault."""


@dataclass
class _Allowance:
    seconds: float


_allowance: ContextVar[_Allowance] = ContextVar("allowance")
_lock_timeouts: WeakKeyDictionary[object, int] = WeakKeyDictionary()  # by PostgreSQL session, to save a round trip


@contextmanager
def lock_timeout(seconds: float) -> Iterator[None]:
    """Let the block's writes wait this long between them. Outside any such block, each waits WRITE_SECONDS."""
    token = _allowance.set(_Allowance(seconds))
    try:
        yield
    finally:
        _allowance.reset(token)


@contextmanager
def if_free() -> Iterator[None]:
    """Make a write that can as well be made next time, unless the database is locked or its disk is full.

    Within a transaction, give the write an `atomic` block of its own.
    """
    with suppress(Busy, OperationalError), lock_timeout(MOMENT_SECONDS):
        yield


def limit_waits(connection: BaseDatabaseWrapper, **kwargs: Any) -> None:
    """Bound a new connection's waits for locks, in Django's and allauth's writes as in ours."""
    if _execute not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _execute)


def _execute(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]) -> Any:
    allowance = _allowance.get(_Allowance(WRITE_SECONDS))
    database = context["connection"]
    started = time.monotonic()
    may_wait = _may_wait(database, str(sql))
    try:
        if may_wait:
            _set_timeout(database, min(max(allowance.seconds, MOMENT_SECONDS), _LONGEST_SECONDS))
        return execute(sql, params, many, context)
    except OperationalError as error:
        if _gave_up(error.__cause__):
            message = _("A large change is being saved. Nothing was changed; try again in a moment.")
            raise DatabaseBusy(message) from error
        raise
    finally:
        if may_wait:
            allowance.seconds -= time.monotonic() - started


def _may_wait(database: BaseDatabaseWrapper, sql: str) -> bool:
    holds_the_only_lock = database.vendor == "sqlite" and database.connection.in_transaction
    return not holds_the_only_lock and bool(_TAKES_LOCKS.search(sql))


def _set_timeout(database: BaseDatabaseWrapper, seconds: float) -> None:
    milliseconds = round(seconds * 10) * 100
    session = database.connection
    with database.wrap_database_errors:
        if database.vendor == "sqlite":
            session.execute(f"PRAGMA busy_timeout = {milliseconds}")
        elif _lock_timeouts.get(session) != milliseconds:
            _lock_timeouts.pop(session, None)
            session.execute(f"SET lock_timeout = {milliseconds}")
            database.on_commit(partial(_lock_timeouts.__setitem__, session, milliseconds))  # a rollback undoes it


def _gave_up(cause: BaseException | None) -> bool:
    if isinstance(cause, sqlite3.Error):
        return getattr(cause, "sqlite_errorname", "").startswith("SQLITE_BUSY")
    return getattr(cause, "sqlstate", None) in _POSTGRESQL_GAVE_UP
