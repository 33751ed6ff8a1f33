"""Give items the keys that sort their numbers as numbers, and put past rulings on members' records."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import Exists, OuterRef

from exchange.models.catalogue import binder_key, in_natural_order


def fill_keys(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    items = apps.get_model("exchange", "Item").objects.values_list("pk", "name", "edition", "edition_code", "number")
    rows = [
        (in_natural_order(name), binder_key(name, edition or code, number), pk)
        for pk, name, edition, code, number in items
    ]
    with schema_editor.connection.cursor() as cursor:
        cursor.executemany("UPDATE exchange_item SET sort_key = %s, binder_key = %s WHERE id = %s", rows)


def note_parcels_not_sent(apps: Apps, schema_editor: object) -> None:
    """Past cancellations count against nobody, since there was no way to ask the others first."""
    legs = apps.get_model("exchange", "Leg").objects
    kept = legs.filter(trade=OuterRef("trade"), giver=OuterRef("member"), fate="kept", sent_at=None, received_at=None)
    parties = apps.get_model("exchange", "Party").objects
    parties.filter(Exists(kept), trade__state="resolved").update(fault="not_sent")


class Migration(migrations.Migration):
    dependencies = [("exchange", "0017_packing_and_records")]

    operations = [
        migrations.RunPython(fill_keys, migrations.RunPython.noop),
        migrations.RunPython(note_parcels_not_sent, migrations.RunPython.noop),
    ]
