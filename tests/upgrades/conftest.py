"""format_1.json holds the rows of a small site, as the release with migrations 0001 and 0002 stored them."""

import json
from pathlib import Path

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection
from django.db.migrations.loader import MigrationLoader

FORMAT_1 = ("exchange", "0002_rate_limit_table")


@pytest.fixture
def stored():
    """The rows, by model."""
    return json.loads(Path(__file__).with_name("format_1.json").read_text(encoding="utf-8"))


@pytest.fixture
def upgraded(transactional_db, stored):
    """Take the database back to format 1, store the rows, and upgrade it."""
    call_command("migrate", *FORMAT_1, verbosity=0)
    try:
        _store(stored)
    finally:
        call_command("migrate", verbosity=0)


def _store(stored):
    graph = MigrationLoader(connection).graph
    apps = graph.make_state([FORMAT_1, *(graph.leaf_nodes(app)[0] for app in ("account", "admin", "sessions"))]).apps
    for row in stored["admin.LogEntry"]:
        row["content_type_id"] = ContentType.objects.get(app_label="exchange", model=row["content_type_id"]).pk
    models = [apps.get_model(label) for label in stored]
    for model, rows in zip(models, stored.values(), strict=True):
        model.objects.all().delete()
        model.objects.bulk_create(model(**row) for row in rows)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
