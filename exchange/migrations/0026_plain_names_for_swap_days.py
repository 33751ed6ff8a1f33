import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("exchange", "0025_further_hobbies")]

    operations = [
        migrations.RemoveConstraint("cargo", "cargo_counts"),
        migrations.RenameModel("Cargo", "PackingLine"),
        migrations.RenameModel("Drawing", "DrawJob"),
        migrations.RenameField("handover", "cargo", "packing_line"),
        migrations.AddConstraint(
            "packingline",
            models.CheckConstraint(
                condition=models.Q(("forgotten__lte", models.F("quantity")), ("quantity__gt", 0)),
                name="packing_line_counts",
            ),
        ),
        migrations.AlterField(
            "packingline",
            "attendance",
            models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="packing_lines", to="exchange.attendance"
            ),
        ),
        migrations.AlterField(
            "drawjob",
            "day",
            models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE, related_name="draw_job", to="exchange.swapday"
            ),
        ),
    ]
