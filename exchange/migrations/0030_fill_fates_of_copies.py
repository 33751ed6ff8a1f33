"""Count each settled line's lost and kept copies, and tell cancellations by agreement from the others."""

from typing import Any

from django.db import migrations
from django.db.models import F


def count_copies(apps: Any, _editor: Any) -> None:
    legs = apps.get_model("exchange", "Leg").objects
    for state, fate in (("completed", "arrived"), ("cancelled", "kept")):
        legs.filter(trade__state=state, fate="").update(fate=fate)
    lines = apps.get_model("exchange", "Line").objects
    for fate in ("lost", "kept"):
        lines.filter(leg__fate=fate).update(**{fate: F("quantity") - F("excepted")})
        lines.filter(fate=fate).update(**{fate: F(fate) + F("excepted")})


def mark_mutual_cancellations(apps: Any, _editor: Any) -> None:
    events = apps.get_model("exchange", "Event").objects
    refusals = apps.get_model("exchange", "Refusal").objects.exclude(deal="")
    for event in list(events.filter(kind="cancelled").exclude(trade__parties__wants_to_cancel=False)):
        events.filter(pk=event.pk).update(kind="called_off")
        refusals.filter(member=event.actor_id, created_at=event.at).update(mutual=True, reason="")


class Migration(migrations.Migration):
    dependencies = [("exchange", "0029_fates_of_copies")]

    operations = [
        migrations.RunPython(count_copies, migrations.RunPython.noop),
        migrations.RunPython(mark_mutual_cancellations, migrations.RunPython.noop),
    ]
