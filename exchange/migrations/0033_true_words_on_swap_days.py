"""Unfreeze days that have published no draw, and take back what was stored for members but is not true."""

from typing import Any

from django.db import migrations


def correct_days(apps: Any, _editor: Any) -> None:
    apps.get_model("exchange", "SwapDay").objects.filter(state="open").update(beta=None)
    attendances = apps.get_model("exchange", "Attendance").objects
    attendances.filter(changes__endswith="It stays on your spare list.").update(changes="")  # now read from the lines
    sheetless = attendances.filter(day__drawn_at_door=True, packing_lines=None)
    sheetless.filter(why_left_out__in=["absent", "no_spares"]).update(why_left_out="no_sheet")


class Migration(migrations.Migration):
    dependencies = [("exchange", "0032_swap_day_steps_and_reports")]

    operations = [migrations.RunPython(correct_days, migrations.RunPython.noop)]
