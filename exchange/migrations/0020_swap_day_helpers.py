"""Add the ready-made group for those who help at the door of a swap day."""

from django.apps.registry import Apps
from django.db import migrations


def add_group(apps: Apps, schema_editor: object) -> None:
    """Django has yet to make the permission, and leaves alone one that it finds."""
    group, created = apps.get_model("auth", "Group").objects.get_or_create(name="Swap day helpers")
    if created:
        content_types = apps.get_model("contenttypes", "ContentType").objects
        content_type, _ = content_types.get_or_create(app_label="exchange", model="swapday")
        permission, _ = apps.get_model("auth", "Permission").objects.get_or_create(
            content_type=content_type, codename="run_swapday", defaults={"name": "Can run the door of a swap day"}
        )
        group.permissions.add(permission)


class Migration(migrations.Migration):
    dependencies = [("exchange", "0019_swap_days")]

    operations = [migrations.RunPython(add_group, migrations.RunPython.noop)]
