"""Copies of the embedded database, which holds the pictures too."""

import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from exchange.models import Item, Member
from exchange.services.bulk import chunks
from exchange.services.errors import Refused
from exchange.services.locking import matching_lock
from exchange.services.matching.marks import mark_everyone

_SOURCE = "backup"


def back_up(*, target: Path) -> None:
    """Write a consistent copy. The site may be running."""
    if connection.vendor != "sqlite":
        raise Refused("This site runs on PostgreSQL. Back it up with pg_dump.")
    try:
        target.touch(mode=0o600, exist_ok=False)
    except OSError as error:
        raise Refused(f"Cannot write {target}: {error.strerror}.") from None
    connection.ensure_connection()
    with closing(sqlite3.connect(target)) as copy:
        connection.connection.backup(copy)
        copy.execute("PRAGMA journal_mode=DELETE")  # one self-contained file


def keep_copy(reason: str, *, now: datetime) -> Path:
    target = Path(settings.DATA_DIR, "backups", f"{now:%Y%m%d-%H%M%S-%f}-{reason}.sqlite3")
    target.parent.mkdir(exist_ok=True)
    back_up(target=target)
    return target


def needs_copy_before_migrating() -> bool:
    executor = MigrationExecutor(connection)
    pending = executor.migration_plan(executor.loader.graph.leaf_nodes())
    return connection.vendor == "sqlite" and bool(pending and executor.loader.applied_migrations)


def check_backup(source: Path) -> None:
    """Refuse anything but a sound backup from this release or an earlier one."""
    try:
        with closing(_open(source)) as backup:
            applied = set(backup.execute("SELECT app, name FROM django_migrations WHERE app = 'exchange'"))
            sound = backup.execute("PRAGMA quick_check").fetchone() == ("ok",)
    except sqlite3.Error as error:
        raise Refused(f"{source} is not a Swapsite backup: {error}.") from None
    if not (applied and sound):
        raise Refused(f"{source} is damaged, or is not a Swapsite backup.")
    if applied - MigrationLoader(None).graph.nodes.keys():
        raise Refused(f"{source} was made by a later release. Upgrade first.")


def restore_embedded(*, source: Path, now: datetime) -> None:
    """Replace the embedded database in one transaction, so that other processes see all of it or none."""
    connection.ensure_connection()
    with closing(_open(source)) as backup:
        backup.backup(connection.connection)
    call_command("migrate", verbosity=0)
    with matching_lock() as state:
        # Revisions go back with the data. One past any that a running worker has seen makes it read everything again.
        state.revision = state.reload_revision = max(state.revision + 1, int(now.timestamp() * 1000))
        state.save()
        mark_everyone(now=now)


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


def _open(source: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True)
