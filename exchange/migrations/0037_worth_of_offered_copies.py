"""Give the copies in stored offers their worth, keep the figures of drawn swap days, and rematch over worn copies."""

from itertools import islice
from typing import Any

from django.db import migrations
from django.utils import timezone


def add_worths(apps: Any, _editor: Any) -> None:
    """Turn each [item, quantity] into [item, worth, quantity]. Offers were made with every copy at its full value."""
    values = dict(apps.get_model("exchange", "Item").objects.values_list("pk", "value"))
    for model, bundles in (("Offer", ["gets", "gives"]), ("RingOffer", ["gets", "gives", "third"])):
        offers = apps.get_model("exchange", model).objects
        ids = iter(list(offers.values_list("pk", flat=True)))
        while some := list(offers.filter(pk__in=list(islice(ids, 500)))):
            for offer in some:
                for name in bundles:
                    setattr(offer, name, [[lot[0], values.get(lot[0]) or 1, lot[-1]] for lot in getattr(offer, name)])
            offers.bulk_create(some, update_conflicts=True, unique_fields=["id"], update_fields=bundles)


def keep_drawn_figures(apps: Any, _editor: Any) -> None:
    apps.get_model("exchange", "SwapDay").objects.exclude(state__in=["planned", "open"]).update(shares=[100] * 5)


def rematch(apps: Any, _editor: Any) -> None:
    if apps.get_model("exchange", "Entry").objects.filter(grade__gt=1).exists():
        apps.get_model("exchange", "Mark").objects.create(kind="everyone", created_at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [("exchange", "0036_regrade_copies")]

    operations = [
        migrations.RunPython(add_worths, migrations.RunPython.noop),
        migrations.RunPython(keep_drawn_figures, migrations.RunPython.noop),
        migrations.RunPython(rematch, migrations.RunPython.noop),
    ]
