"""An admin's changes to members' lists."""

from datetime import datetime

from django.db.models import QuerySet

from exchange.models import Entry
from exchange.services.database.locks import locked_members
from exchange.services.entries import lists
from exchange.services.slots.values import NO_ENTRY, Change, EntryValues


def remove_entries(*, entries: QuerySet[Entry], now: datetime) -> int:
    """Take all of these off their lists or, if one is reserved, none. Returns how many there were."""
    owners = set(entries.values_list("member", flat=True))
    with locked_members(owners):
        if promised := entries.filter(reserved__gt=0).first():
            lists.check_quantity(EntryValues(reserved=promised.reserved), str(promised.item))
        chosen = Entry.objects.filter(pk__in=entries.values("pk"))
        changes = [
            Change(entry.slot, EntryValues(entry.quantity, pk=entry.pk), NO_ENTRY)
            for entry in chosen.only("member", "kind", "any_edition", "item", "quantity")
            if entry.member_id in owners
        ]
        lists.apply_changes(changes, now=now)
    return len(changes)
