"""The club's zone, and the zone in which each swap day's times were typed."""

from django.db import migrations, models

import exchange.models.swap_days


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0022_sign_up_by_invitation"),
    ]

    operations = [
        migrations.AddField(
            model_name="sitesettings",
            name="time_zone",
            field=models.CharField(blank=True, db_default="", default="", max_length=64, verbose_name="time zone"),
        ),
        migrations.AddField(
            model_name="swapday",
            name="time_zone",
            field=models.CharField(default=exchange.models.swap_days.current_zone, editable=False, max_length=64),
        ),
        migrations.AlterField(
            model_name="notification",
            name="topic",
            field=models.CharField(
                blank=True,
                choices=[
                    ("ring", "A ring of three has appeared for you"),
                    ("problem", "%(trade)s needs an admin"),
                    ("day", "You are invited to a swap day: %(day)s"),
                    ("day_moved", "%(day)s has a new time or place"),
                    ("sheet", "Your sheet for %(day)s is ready"),
                    ("new_sheet", "Your sheet for %(day)s has changed"),
                    ("no_sheet", "You are not in the draw for %(day)s"),
                    ("day_closed", "%(day)s is over, and your lists are up to date"),
                    ("day_off", "%(day)s is cancelled"),
                    ("day_zone", "Put %(day)s in your calendar again"),
                    ("sign_up", "Sign-up is now by invitation"),
                ],
                db_default="",
                default="",
                max_length=10,
            ),
        ),
    ]
