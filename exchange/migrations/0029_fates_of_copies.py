from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0028_shared_defaults_for_lines"),
    ]

    operations = [
        migrations.AddField(
            model_name="line",
            name="kept",
            field=models.PositiveSmallIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="line",
            name="lost",
            field=models.PositiveSmallIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="line",
            name="wished_as",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="metwish",
            name="wished_as",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="party",
            name="rating_set_aside",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="refusal",
            name="mutual",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AlterField(
            model_name="event",
            name="kind",
            field=models.CharField(
                choices=[
                    ("proposed", "%(actor)s proposed this swap"),
                    ("reproposed", "%(actor)s made a counter-proposal"),
                    ("consented", "%(actor)s accepted"),
                    ("agreed", "%(actor)s accepted, so the trade is agreed"),
                    ("declined", "%(actor)s declined the proposal"),
                    ("withdrawn", "%(actor)s withdrew the proposal"),
                    ("countered", "%(actor)s replaced the proposal with new terms"),
                    ("lapsed", "The proposal lapsed"),
                    ("expired", "The proposal expired unanswered"),
                    ("message", "%(actor)s wrote"),
                    ("sent", "%(actor)s sent their items"),
                    ("tracked", "%(actor)s corrected their tracking note"),
                    ("received", "%(actor)s received their items"),
                    ("completed", "The trade is complete"),
                    ("cancel_asked", "%(actor)s asked to cancel the trade"),
                    ("cancel_dropped", "%(actor)s no longer asks to cancel"),
                    ("cancelled", "%(actor)s cancelled the trade"),
                    ("called_off", "Everyone agreed to cancel the trade"),
                    ("reported", "%(actor)s reported a problem to the admins"),
                    ("resumed", "An admin looked at the problem, and the trade carries on"),
                    ("resolved", "An admin closed the trade"),
                    ("revised", "An admin corrected the outcome of the trade"),
                    ("reminded", "Reminder: this trade is still waiting to be finished"),
                    ("warned", "This trade will count as abandoned unless one of you acts"),
                    ("abandoned", "The trade was cancelled, because nothing was sent and nobody acted"),
                    ("departed", "The trade was cancelled, because a member's account was closed"),
                    ("escalated", "The trade has gone to the admins"),
                    ("admin_wrote", "An admin wrote"),
                    ("address_given", "%(actor)s said where their items should go"),
                    ("amend_asked", "%(actor)s asks to amend their parcel"),
                    ("amend_consented", "%(actor)s accepted the amendment"),
                    ("amended", "%(actor)s accepted the amendment, so the trade is amended"),
                    ("amend_refused", "%(actor)s refused the amendment"),
                    ("amend_withdrawn", "%(actor)s withdrew the amendment"),
                    ("part_received", "%(actor)s received all but some of their items"),
                    ("unreported", "%(actor)s withdrew the report"),
                    ("settled", "Everyone has confirmed receipt, so the lists are updated. The problem is still open"),
                    ("vanished", "An admin has ruled that copies promised here went in another trade"),
                    ("rated", "%(actor)s left a rating"),
                ],
                max_length=15,
            ),
        ),
    ]
