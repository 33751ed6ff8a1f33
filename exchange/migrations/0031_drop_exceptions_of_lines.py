from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("exchange", "0030_fill_fates_of_copies")]

    operations = [
        migrations.RemoveConstraint(
            model_name="line",
            name="line_counts_its_own_copies",
        ),
        migrations.RemoveField(
            model_name="line",
            name="excepted",
        ),
        migrations.RemoveField(
            model_name="line",
            name="fate",
        ),
        migrations.AddConstraint(
            model_name="line",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("missing__lte", models.F("quantity")),
                    (
                        "quantity__gte",
                        models.F("lost") + models.F("kept"),
                    ),
                ),
                name="line_counts_its_own_copies",
            ),
        ),
    ]
