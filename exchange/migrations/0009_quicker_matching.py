from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0008_mend_accounts"),
    ]

    operations = [
        migrations.AddField(
            model_name="mark",
            name="side",
            field=models.CharField(
                blank=True, choices=[("wish", "Wishes"), ("spare", "Spares")], db_default="", default="", max_length=5
            ),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(
                condition=models.Q(("any_edition", True)), fields=["item"], name="entry_for_any_edition"
            ),
        ),
    ]
