from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        ("exchange", "0020_swap_day_helpers"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(
                condition=models.Q(("worst_grade__gt", 0), ("languages__gt", 0), ("up_to__gt", 0), _connector="OR"),
                fields=["member"],
                name="entry_with_standards",
            ),
        ),
        migrations.AddIndex(
            model_name="member",
            index=models.Index(
                condition=models.Q(
                    ("worst_grade__gt", 0), ("languages__gt", 0), ("cheapest_item__gt", 0), _connector="OR"
                ),
                fields=["id"],
                name="member_with_standards",
            ),
        ),
    ]
