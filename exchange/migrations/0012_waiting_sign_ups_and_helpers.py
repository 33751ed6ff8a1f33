"""Keep unfinished sign-ups waiting for their link, and add the ready-made groups for helpers."""

from django.apps.registry import Apps
from django.db import migrations

GROUPS = {
    "Catalogue helpers": ("item", ["view", "add", "change", "delete"]),
    "Dispute helpers": ("trade", ["view", "change"]),
    "Invitation helpers": ("invitation", ["view", "add", "delete"]),
}


def mark_waiting_sign_ups(apps: Apps, schema_editor: object) -> None:
    """Without mail, signing up signs a member in. One who claimed an account has lists or an invitation."""
    members = apps.get_model("exchange", "Member").objects
    never_in = members.filter(last_login=None, is_staff=False, is_superuser=False, entries=None, invitations=None)
    unconfirmed = never_in.filter(emailaddress__primary=True, emailaddress__verified=False)
    members.filter(pk__in=unconfirmed.values("pk")).update(must_confirm_address=True)


def add_groups(apps: Apps, schema_editor: object) -> None:
    """On a new site, Django has yet to make the permissions. It leaves alone those that it finds."""
    content_types = apps.get_model("contenttypes", "ContentType").objects
    permissions = apps.get_model("auth", "Permission").objects
    for name, (model, verbs) in GROUPS.items():
        group, created = apps.get_model("auth", "Group").objects.get_or_create(name=name)
        if not created:
            continue
        content_type, _ = content_types.get_or_create(app_label="exchange", model=model)
        for verb in verbs:
            permission, _ = permissions.get_or_create(
                content_type=content_type, codename=f"{verb}_{model}", defaults={"name": f"Can {verb} {model}"}
            )
            group.permissions.add(permission)


class Migration(migrations.Migration):
    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        ("contenttypes", "0002_remove_content_type_name"),
        ("exchange", "0011_mail_and_two_factor"),
    ]

    operations = [
        migrations.RunPython(mark_waiting_sign_ups, migrations.RunPython.noop),
        migrations.RunPython(add_groups, migrations.RunPython.noop),
    ]
