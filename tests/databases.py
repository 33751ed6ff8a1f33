"""The run's databases, of the kind that DATABASE_URL chooses."""

import shutil
from contextlib import contextmanager

from django.contrib.contenttypes.models import ContentType
from django.db import connection

from tests.once import SHARED_FOLDER, once

_EMBEDDED = connection.vendor == "sqlite"
_PREFIX = f"{SHARED_FOLDER}/database-" if _EMBEDDED else f"test-{SHARED_FOLDER.name}-"
_GIVEN = connection.settings_dict["NAME"]


def create(label, copy_of=None):
    """The name of a new database, which is empty or a copy of another."""
    name = _PREFIX + label
    if not _EMBEDDED:
        with using(_GIVEN), connection.cursor() as cursor:
            cursor.execute(f'CREATE DATABASE "{name}" TEMPLATE "{copy_of or "template1"}"')
    elif copy_of:
        shutil.copy(copy_of, name)
    return name


def made_once(label, fill, copy_of=None):
    """The name of the database that `fill` has filled."""

    def make():
        with using(create(label, copy_of)):
            fill()

    once(f"{connection.vendor}-{label}", make)
    return _PREFIX + label


def drop_all():
    """Drop those of PostgreSQL. SQLite's go with the shared folder."""
    if not _EMBEDDED:
        with using(_GIVEN), connection.cursor() as cursor:
            cursor.execute("SELECT datname FROM pg_database WHERE starts_with(datname, %s)", [_PREFIX])
            for (name,) in cursor.fetchall():
                cursor.execute(f'DROP DATABASE "{name}" WITH (FORCE)')


@contextmanager
def using(name):
    """Point Django's connection at another database."""
    own = connection.settings_dict["NAME"]
    _switch(name)
    try:
        yield
    finally:
        _switch(own)


def _switch(name):
    connection.close()
    connection.settings_dict["NAME"] = name
    ContentType.objects.clear_cache()
