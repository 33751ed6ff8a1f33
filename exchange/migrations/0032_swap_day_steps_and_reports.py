import django.db.models.expressions
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0031_drop_exceptions_of_lines"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="handover",
            name="handover_counts",
        ),
        migrations.RemoveField(
            model_name="swapday",
            name="frozen_values",
        ),
        migrations.AddField(
            model_name="handover",
            name="lost",
            field=models.PositiveSmallIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="handover",
            name="reported",
            field=models.PositiveSmallIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="handover",
            name="wished_as",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="swapday",
            name="closed_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="swapday",
            name="revalued_items",
            field=models.ManyToManyField(blank=True, editable=False, related_name="+", to="exchange.item"),
        ),
        migrations.AddField(
            model_name="swapday",
            name="told_step",
            field=models.CharField(blank=True, db_default="", default="", editable=False, max_length=20),
        ),
        migrations.AddField(
            model_name="swapday",
            name="warned_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AlterField(
            model_name="attendance",
            name="why_left_out",
            field=models.CharField(
                blank=True,
                choices=[
                    ("paused", "Your account was paused."),
                    ("absent", "You had not checked in when it was drawn."),
                    ("no_sheet", "You had nothing to pack, and only what was packed can be drawn at the door."),
                    ("forgot", "All that you were to bring is noted as forgotten."),
                    ("nobody_here", "No fair swap was found for you among those who had checked in."),
                    ("items_left_out", "The organiser has left your spares out of the draw."),
                    ("no_spares", "None of your spares was entered, free and priced."),
                    ("no_wishes", "None of your wishes was entered and free."),
                    ("unwanted", "Nobody who joined wishes for your spares."),
                    ("unoffered", "Nobody who joined offers what you wish for."),
                    ("their_standards", "Others wish for your spares, but in another condition or language."),
                    ("my_standards", "Others offer what you wish for, but your standards rule their copies out."),
                    ("unbalanced", "What you could get and give did not balance, or the copies went to others."),
                ],
                max_length=20,
            ),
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
                    ("deadline", "The time to join %(day)s has changed"),
                    ("readmitted", "You are back in %(day)s"),
                    ("sheet", "Your sheet for %(day)s is ready"),
                    ("new_sheet", "Your sheet for %(day)s has changed"),
                    ("no_sheet", "You are not in the draw for %(day)s"),
                    ("given", "About what you gave at %(day)s"),
                    ("got", "About what you got at %(day)s"),
                    ("day_late", "%(day)s has not been closed"),
                    ("day_step", "%(day)s needs an organiser"),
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
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(
                condition=models.Q(("vanished__gt", 0)), fields=["member", "item"], name="entry_vanished"
            ),
        ),
        migrations.AddIndex(
            model_name="handover",
            index=models.Index(condition=models.Q(("reported__gt", 0)), fields=["receiver"], name="handover_reported"),
        ),
        migrations.AddConstraint(
            model_name="handover",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("quantity__gt", 0),
                    (
                        "quantity__gte",
                        django.db.models.expressions.CombinedExpression(models.F("handed_back"), "+", models.F("lost")),
                    ),
                ),
                name="handover_counts",
            ),
        ),
    ]
