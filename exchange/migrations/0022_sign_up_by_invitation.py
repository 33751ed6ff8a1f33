"""Close open sign-up to all but the invited, and end the sessions whose keys are in earlier backups."""

from django.apps.registry import Apps
from django.db import migrations, models
from django.utils import timezone

HOW_TO_REOPEN = (
    "Until this upgrade, anyone could sign up and see every member’s lists. Make a link under Invitations, "
    "or reopen the site in Settings, under Sign-up."
)


def require_invitations(apps: Apps, schema_editor: object) -> None:
    if apps.get_model("exchange", "SiteSettings").objects.filter(sign_up="open").update(sign_up="invitation"):
        now = timezone.now()
        for admin in apps.get_model("exchange", "Member").objects.filter(is_superuser=True, is_active=True):
            admin.notifications.create(topic="sign_up", text=HOW_TO_REOPEN, created_at=now, mail_due_at=now)


def end_sessions(apps: Apps, schema_editor: object) -> None:
    apps.get_model("sessions", "Session").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0021_indexes_for_standards"),
        ("sessions", "0001_initial"),
    ]

    operations = [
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
                    ("sign_up", "Sign-up is now by invitation"),
                ],
                db_default="",
                default="",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="sitesettings",
            name="sign_up",
            field=models.CharField(
                choices=[("open", "Open to anyone"), ("invitation", "By invitation"), ("closed", "Closed")],
                default="invitation",
                help_text="Whoever signs up sees every member, their lists and what those are worth.",
                max_length=10,
                verbose_name="sign-up",
            ),
        ),
        migrations.RunPython(require_invitations, migrations.RunPython.noop),
        migrations.RunPython(end_sessions, migrations.RunPython.noop),
    ]
