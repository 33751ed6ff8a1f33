import uuid

import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0012_waiting_sign_ups_and_helpers"),
    ]

    operations = [
        migrations.AddField(
            model_name="item",
            name="source_picture",
            field=models.CharField(blank=True, db_default="", default="", editable=False, max_length=200),
        ),
        migrations.AddField(
            model_name="item",
            name="source_value",
            field=models.PositiveIntegerField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="item",
            name="value_origin",
            field=models.CharField(
                blank=True,
                choices=[
                    ("admin", "Set by an admin"),
                    ("source", "From a price source"),
                    ("file", "From a file that an admin uploaded"),
                    ("members", "Proposed by several members"),
                    ("member", "On one member’s word"),
                    ("default", "The club’s default value"),
                ],
                db_default="",
                default="",
                editable=False,
                max_length=7,
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="valued_at",
            field=models.DateTimeField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="proposedprice",
            name="proposed_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="sitesettings",
            name="default_value",
            field=models.PositiveIntegerField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(100000000),
                ],
                verbose_name="default value",
            ),
        ),
        migrations.AddField(
            model_name="sitesettings",
            name="hobby",
            field=models.CharField(
                blank=True,
                choices=[
                    ("magic", "Magic: The Gathering"),
                    ("cards", "Another card game"),
                    ("books", "Books"),
                    ("stickers", "Stickers"),
                    ("games", "Board games or records"),
                ],
                db_default="",
                default="",
                editable=False,
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="sitesettings",
            name="picture_origins",
            field=models.TextField(blank=True, db_default="", default="", editable=False),
        ),
        migrations.CreateModel(
            name="PriceSource",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("created_at", models.DateTimeField()),
                ("due_at", models.DateTimeField(blank=True, db_index=True, null=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("progress", models.PositiveSmallIntegerField(default=0)),
                ("result", models.JSONField(default=dict)),
                ("error", models.TextField(blank=True)),
                ("key", models.CharField(max_length=20, unique=True)),
                ("mirror", models.CharField(blank=True, max_length=200)),
                ("daily", models.BooleanField(default=True)),
                ("shows_pictures", models.BooleanField(default=True)),
                (
                    "step",
                    models.CharField(
                        choices=[("preview", "Preview"), ("apply", "Apply")], default="apply", max_length=10
                    ),
                ),
                ("version", models.CharField(blank=True, max_length=200)),
                ("updated_at", models.DateTimeField(blank=True, null=True)),
                ("next_at", models.DateTimeField(blank=True, null=True)),
                (
                    "member",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "price source",
                "verbose_name_plural": "price sources",
            },
        ),
        migrations.CreateModel(
            name="PriceFilePart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("file", models.PositiveSmallIntegerField()),
                ("name", models.CharField(max_length=255)),
                ("data", models.BinaryField()),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="file_parts",
                        to="exchange.pricesource",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="item",
            name="source",
            field=models.ForeignKey(
                blank=True,
                db_index=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="items",
                to="exchange.pricesource",
            ),
        ),
        migrations.CreateModel(
            name="ValueChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("before", models.PositiveIntegerField(null=True)),
                ("after", models.PositiveIntegerField(null=True)),
                (
                    "origin",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("admin", "Set by an admin"),
                            ("source", "From a price source"),
                            ("file", "From a file that an admin uploaded"),
                            ("members", "Proposed by several members"),
                            ("member", "On one member’s word"),
                            ("default", "The club’s default value"),
                        ],
                        max_length=7,
                    ),
                ),
                ("at", models.DateTimeField(db_index=True)),
                (
                    "item",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="value_changes", to="exchange.item"
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["category"], name="item_by_category"),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["edition"], name="item_by_edition"),
        ),
    ]
