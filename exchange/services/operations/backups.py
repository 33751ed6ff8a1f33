"""Copies of the embedded database, which holds the pictures too."""

import math
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from exchange.models import Item, Member
from exchange.services.database.bulk import chunks
from exchange.services.database.lock_timeouts import lock_timeout
from exchange.services.errors import Refused
from exchange.services.matching.marks import mark_everyone
from exchange.services.operations import data_folder, sqlite_copies
from exchange.services.operations.site_settings import reload_market

_SOURCE = "backup"


def is_embedded() -> bool:
    return connection.vendor == "sqlite"


def back_up(*, target: Path) -> None:
    """Write a checked copy to a new file, or refuse and leave none. The site may be running."""
    if not is_embedded():
        raise Refused("This site runs on PostgreSQL. Back it up with pg_dump.")
    if os.path.lexists(target):
        raise Refused(f"Cannot write {target}: File exists.")
    sqlite_copies.copy_checked(source=embedded_file(), target=target)


def open_fresh_copy() -> BinaryIO:
    """A checked copy that has no name on the disk, so its space is free again once it is closed."""
    with tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch, "backup.sqlite3")
        back_up(target=target)
        return target.open("rb")


def keep_copy(reason: str, *, now: datetime) -> Path:
    target = _new_place(f"{reason}.sqlite3", now)
    back_up(target=target)
    os.utime(target, (now.timestamp(), now.timestamp()))
    return target


def embedded_file() -> Path:
    return Path(connection.settings_dict["NAME"])


def copies_folder() -> Path:
    return Path(settings.DATA_DIR, "backups")


def migrations_pending() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def needs_copy_before_migrating() -> bool:
    if not is_embedded() or not migrations_pending():
        return False
    return any(app == "exchange" for app, _ in MigrationLoader(connection).applied_migrations)


def check_backup(source: Path) -> None:
    """Refuse anything but a sound backup from this release or an earlier one."""
    try:
        applied = sqlite_copies.migrations_in(source, name=source)
    except sqlite3.Error as error:
        raise Refused(f"{source} is not a Swapsite backup: {error}.") from None
    if applied - MigrationLoader(None).graph.nodes.keys():
        raise Refused(f"{source} was made by a later release. Upgrade first.")


def restore_embedded(*, source: Path, now: datetime) -> None:
    """Replace the embedded database in one transaction, so that other processes see all of it or none."""
    connection.ensure_connection()
    try:
        with closing(sqlite_copies.read_only(source)) as backup:
            backup.backup(connection.connection)
    except sqlite3.Error as error:
        raise Refused(f"Cannot write {embedded_file()}: {error}.") from None
    _bring_up_to_date(now)


def restore_over_damage(*, source: Path, now: datetime) -> Path:
    """Replace a database that cannot be written to, while `serve` pauses. Returns the folder that its files move to."""
    live = embedded_file()
    fresh = live.with_name(f"{live.name}{sqlite_copies.DRAFT}")
    with data_folder.vacated():
        connection.close()
        sqlite_copies.copy_checked(source=source, target=fresh)
        aside = _new_place("damaged", now)
        aside.mkdir()
        for path in (live.with_name(live.name + suffix) for suffix in ("-wal", "-shm", "-journal", "")):
            if path.exists():
                shutil.move(path, aside)
        fresh.replace(live)
        _bring_up_to_date(now)
    return aside


def copy_into_postgresql(*, source: Path, now: datetime) -> None:
    """Fill a migrated, empty PostgreSQL database from a backup, all or nothing."""
    if Member.objects.exists() or Item.objects.exists():
        raise Refused("This PostgreSQL database already has members or items. Restore into an empty one.")
    embedded = {"ENGINE": "django.db.backends.sqlite3", "NAME": source}
    connections.settings[_SOURCE] = connections.configure_settings({"default": embedded})["default"]
    if MigrationLoader(connections[_SOURCE]).applied_migrations.keys() != MigrationLoader(None).graph.nodes.keys():
        raise Refused("The backup is from another release. Restore it to an embedded site and back that up.")
    models = apps.get_models(include_auto_created=True)
    with transaction.atomic(), connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), [model._meta.db_table for model in models]):
            cursor.execute(statement)
        for model in models:
            for rows in chunks(model._base_manager.using(_SOURCE).iterator(), 1000):
                model._base_manager.bulk_create(rows)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
        mark_everyone(now=now)


def _bring_up_to_date(now: datetime) -> None:
    with lock_timeout(math.inf):
        call_command("migrate", verbosity=0)
        reload_market(now=now)


def _new_place(name: str, now: datetime) -> Path:
    try:
        copies_folder().mkdir(exist_ok=True)
    except OSError as error:
        raise Refused(f"Cannot write {copies_folder()}: {error.strerror}.") from None
    return copies_folder() / f"{now:%Y%m%d-%H%M%S-%f}-{name}"
