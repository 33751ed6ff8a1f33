"""What to tell an operator to do next."""

import os
import shlex
import sys

from django.conf import settings
from django.db import Error, OperationalError, connection

from exchange.services.errors import Refused
from exchange.services.operations import backup_schedule, backups, sqlite_copies


def command_line(*arguments: str) -> str:
    """A command for this site that can be pasted into another terminal."""
    place = f"SWAPSITE_DATA_DIR={shlex.quote(str(settings.DATA_DIR))} " if os.environ.get("SWAPSITE_DATA_DIR") else ""
    program = [sys.executable, sys.argv[0]] if sys.argv[0].endswith(".py") else [sys.argv[0]]
    return place + shlex.join([*program, *arguments])


def explain(error: Error | Refused, *, migrating: bool) -> str | None:
    """A failure and its remedy, or None if it is nothing that an operator could mend."""
    if isinstance(error, Refused):
        return str(error)
    if sqlite_copies.is_damage(error.__cause__):
        restore = command_line("restore", str(backup_schedule.newest() or "FILE"))
        return f"The database is damaged: {error}.\nHint: restore a backup, with: {restore}"
    place = settings.DATA_DIR if connection.vendor == "sqlite" else "DATABASE_URL"
    if not migrating and _lacks_migrations():
        migrate = command_line("migrate")
        return f"The database at {place} is not set up for this release.\nHint: start `serve`, or run: {migrate}"
    if isinstance(error, OperationalError):
        return f"Cannot use the database: {error}\nHint: check {place}."
    return None


def _lacks_migrations() -> bool:
    try:
        return backups.migrations_pending()
    except Error:
        return False
