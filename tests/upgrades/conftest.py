"""Each format_N.json holds the rows of a small site, as the release with that format stored them."""

import json
from copy import deepcopy
from pathlib import Path
from zlib import crc32

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from tests.databases import made_once, using

LAST_MIGRATIONS = {1: "0002_rate_limit_table", 2: "0010_indexes_for_long_lists", 3: "0021_indexes_for_standards"}


@pytest.fixture
def version():
    """The format to upgrade from. A test module for another one overrides this."""
    return 3


@pytest.fixture
def stored(version):
    """The rows, by model."""
    return json.loads(Path(__file__).with_name(f"format_{version}.json").read_text(encoding="utf-8"))


@pytest.fixture
def upgraded_database(django_db_setup, django_db_blocker, version, stored):
    """Switch to a database that was made in the old format, given the rows, and upgraded."""

    def upgrade():
        _store(deepcopy(stored), ("exchange", LAST_MIGRATIONS[version]))
        call_command("migrate", verbosity=0)

    with django_db_blocker.unblock():
        name = made_once(f"upgraded-{crc32(repr(stored).encode())}", upgrade, copy_of=_empty_in_format(version))
    with using(name):
        yield


def _empty_in_format(version):
    def migrate():
        if version == 1:
            executor = MigrationExecutor(connection)
            executor.migrate([node for node in executor.loader.graph.leaf_nodes() if node[0] != "exchange"])
        call_command("migrate", "exchange", LAST_MIGRATIONS[version], verbosity=0)

    return made_once(f"format-{version}", migrate, copy_of=_empty_in_format(version - 1) if version > 1 else None)


@pytest.fixture
def upgraded(upgraded_database, db, stored):
    _number_content_types(stored)  # for tests that compare the rows


def _number_content_types(stored):
    """The files name each content type, since its id differs from one database to the next."""
    for row in stored.get("admin.LogEntry", []):
        row["content_type_id"] = ContentType.objects.get(app_label="exchange", model=row["content_type_id"]).pk


def _store(stored, migration):
    graph = MigrationLoader(connection).graph
    apps = graph.make_state([migration, *(graph.leaf_nodes(app)[0] for app in ("account", "admin", "sessions"))]).apps
    _number_content_types(stored)
    models = [apps.get_model(label) for label in stored]
    for model, rows in zip(models, stored.values(), strict=True):
        model.objects.all().delete()
        model.objects.bulk_create(model(**row) for row in rows)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
