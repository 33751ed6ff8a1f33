"""Each format_N.json holds the rows of a small site, as the release with that format stored them."""

import json
from copy import deepcopy
from pathlib import Path

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from tests.upgrades.databases import Databases, using

LAST_MIGRATIONS = {1: "0002_rate_limit_table", 2: "0010_indexes_for_long_lists", 3: "0021_indexes_for_standards"}


@pytest.fixture
def version():
    """The format to upgrade from. A test module for another one overrides this."""
    return 1


@pytest.fixture
def stored(version):
    """The rows, by model."""
    return json.loads(Path(__file__).with_name(f"format_{version}.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def databases(django_db_setup, django_db_blocker, tmp_path_factory):
    databases = Databases(tmp_path_factory.mktemp("upgrades"))
    yield databases
    with django_db_blocker.unblock():
        databases.drop_all()


@pytest.fixture
def upgraded_database(databases, django_db_blocker, version, stored):
    """Switch to a database that was made in the old format, given the rows, and upgraded."""
    migration = ("exchange", LAST_MIGRATIONS[version])

    def make_old():
        executor = MigrationExecutor(connection)
        executor.migrate([node for node in executor.loader.graph.leaf_nodes() if node[0] != "exchange"])
        call_command("migrate", *migration, verbosity=0)

    def upgrade():
        _store(deepcopy(stored), migration)
        call_command("migrate", verbosity=0)

    with django_db_blocker.unblock():
        old = databases.made_once(version, make_old)
        name = databases.made_once((version, repr(stored)), upgrade, copy_of=old)
    with using(name):
        yield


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
