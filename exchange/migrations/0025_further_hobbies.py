"""Give a club's further hobbies rules of their own, and take the default value from items that have a source."""

import django.core.validators
import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models
from django.utils import timezone


def part_hobbies(apps: Apps, schema_editor: object) -> None:
    """The settings stay with the latest answer about a hobby, which is the one that made them."""
    settings = apps.get_model("exchange", "SiteSettings").objects
    for key in apps.get_model("exchange", "PriceSource").objects.order_by("created_at").values_list("key", flat=True):
        kind = "magic" if key in ("scryfall", "tcgcsv:1") else "cards"
        settings.filter(hobby="").update(hobby=kind)
        if not settings.filter(hobby=kind).exists():
            apps.get_model("exchange", "FurtherHobby").objects.get_or_create(kind=kind)
    sourced = apps.get_model("exchange", "Item").objects.exclude(source=None)
    if sourced.filter(value_origin="default").update(value=None, value_origin=""):
        apps.get_model("exchange", "Mark").objects.create(kind="everyone", created_at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0024_true_prices"),
    ]

    operations = [
        migrations.CreateModel(
            name="FurtherHobby",
            fields=[
                (
                    "default_value",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100000000),
                        ],
                        verbose_name="default value",
                    ),
                ),
                (
                    "approve_suggestions",
                    models.BooleanField(
                        default=False,
                        help_text="For a trusted club: an item that a member suggests goes live at the value they propose.",
                        verbose_name="approve new items automatically",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("magic", "Magic: The Gathering"),
                            ("cards", "Another card game"),
                            ("books", "Books"),
                            ("stickers", "Stickers"),
                            ("games", "Board games or records"),
                        ],
                        max_length=10,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="item",
            name="hobby",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="exchange.furtherhobby",
                verbose_name="hobby",
            ),
        ),
        migrations.RunPython(part_hobbies, migrations.RunPython.noop),
    ]
