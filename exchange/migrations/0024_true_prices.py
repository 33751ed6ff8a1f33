"""When items were last quoted, what sort of product each is, and the site's own copies of a source's pictures."""

import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models
from django.db.models import F

# As the admin's log names them.
DETAILS = {"Name": "name", "Edition": "edition", "Set code": "edition_code", "Number": "number", "Finish": "finish"}


def prepare_sources(apps: Apps, schema_editor: object) -> None:
    """With no version, the next update reads the source again, and finds its corrections and its replicas."""
    apps.get_model("exchange", "PriceSource").objects.update(quoted_at=F("updated_at"), version="")
    items = apps.get_model("exchange", "Item").objects
    items.filter(source__daily=False).update(source_picture="")
    unnumbered = items.filter(source__key__startswith="tcgcsv:", number="")
    unnumbered.update(product="sealed")
    unnumbered.filter(name__startswith="Code Card").update(product="code")


def note_typed_details(apps: Apps, schema_editor: object) -> None:
    """The admin's log shows which details were typed, and so must outlast the source's."""
    sourced = apps.get_model("exchange", "Item").objects.exclude(source=None)
    log = apps.get_model("admin", "LogEntry").objects.filter(content_type__model="item", action_flag=2)
    typed: dict[str | None, set[str]] = {}
    for item, message in log.values_list("object_id", "change_message"):
        typed.setdefault(item, set()).update(name for label, name in DETAILS.items() if f'"{label}"' in message)
    for item, names in typed.items():
        sourced.filter(pk=int(item or 0)).update(typed_details=" ".join(sorted(names)))


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0023_time_zone"),
    ]

    operations = [
        migrations.CreateModel(
            name="SourcePicture",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("address", models.CharField(max_length=200, unique=True)),
                ("data", models.BinaryField(null=True)),
                ("wanted_at", models.DateTimeField(db_index=True)),
                ("tried_at", models.DateTimeField(blank=True, db_index=True, null=True)),
            ],
        ),
        migrations.RemoveField(
            model_name="sitesettings",
            name="picture_origins",
        ),
        migrations.AddField(
            model_name="item",
            name="held_value",
            field=models.PositiveIntegerField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="item",
            name="last_quoted_at",
            field=models.DateTimeField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="item",
            name="product",
            field=models.CharField(
                blank=True,
                choices=[
                    ("replica", "Replica"),
                    ("oversized", "Oversized"),
                    ("sealed", "Sealed product"),
                    ("code", "Code card"),
                ],
                db_default="",
                default="",
                help_text="Leave it blank for an ordinary item.",
                max_length=10,
                verbose_name="sort of product",
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="typed_details",
            field=models.CharField(blank=True, db_default="", default="", editable=False, max_length=100),
        ),
        migrations.AddField(
            model_name="pricesource",
            name="quoted_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                condition=models.Q(("held_value__isnull", False)), fields=["source"], name="item_with_held_value"
            ),
        ),
        migrations.AddField(
            model_name="sourcepicture",
            name="source",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="pictures", to="exchange.pricesource"
            ),
        ),
        migrations.RunPython(prepare_sources, migrations.RunPython.noop),
        migrations.RunPython(note_typed_details, migrations.RunPython.noop),
    ]
