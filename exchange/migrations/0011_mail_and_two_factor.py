from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0010_indexes_for_long_lists"),
    ]

    operations = [
        migrations.AddField(
            model_name="member",
            name="mail_refused",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        migrations.AddField(
            model_name="member",
            name="must_confirm_address",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        migrations.AddField(
            model_name="sitesettings",
            name="admins_need_two_factor",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Admins and helpers without it are asked to set it up before they can open these pages.",
                verbose_name="admins must use two-factor sign-in",
            ),
        ),
    ]
