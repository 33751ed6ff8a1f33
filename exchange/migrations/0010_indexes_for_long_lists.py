from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0009_quicker_matching"),
    ]

    operations = [
        migrations.AlterField(
            model_name="item",
            name="title_key",
            field=models.BigIntegerField(default=0, editable=False),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(
                condition=models.Q(("kind", "wish")),
                fields=["item", "member", "any_edition"],
                name="entry_wish_by_item",
            ),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["id", "title_key", "value"], name="item_by_id"),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["title_key", "id", "value"], name="item_by_title"),
        ),
    ]
