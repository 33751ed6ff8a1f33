"""An admin's changes to the catalogue."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction

from exchange.models import Item
from exchange.services.matching.marks import mark_values


@transaction.atomic
def save_item(*, item: Item, now: datetime) -> None:
    """Store an item and rematch if its value changed. Pricing a suggestion approves it."""
    before = Item.objects.filter(pk=item.pk).values_list("value", flat=True).first()
    item.approved = item.approved or item.value is not None
    item.save()
    if item.value != before:
        mark_values([item.pk], now=now)


@transaction.atomic
def approve(*, items: Iterable[Item], now: datetime) -> None:
    """Put suggestions live at their proposed values."""
    for item in items:
        if not item.approved:
            item.approved, item.value = True, item.proposed_value or None
            save_item(item=item, now=now)
