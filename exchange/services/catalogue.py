"""An admin's changes to the catalogue."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from exchange import limits
from exchange.models import Entry, ExternalId, Item, Line, Refusal
from exchange.services.errors import Refused
from exchange.services.imports.reading import MERGED
from exchange.services.lists import EMPTY, Change, apply_changes, held
from exchange.services.locking import locked_members
from exchange.services.matching.marks import mark_members, mark_values
from exchange.services.pictures import set_picture as set_picture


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


def delete_item(*, item: Item, now: datetime) -> None:
    holders = set(item.entries.values_list("member", flat=True))
    with locked_members(holders):
        if Line.objects.filter(item=item).exists():
            raise Refused(_("%s is part of a trade. Clear its value, or merge it into another item.") % item)
        mark_members(set(item.entries.values_list("member", flat=True)), now=now)
        item.delete()


def merge(*, keep: Item, duplicate: Item, now: datetime) -> None:
    """Move all that refers to `duplicate` onto `keep`, and delete it. Copies add up; trades keep their terms."""
    holders = set(Entry.objects.filter(item=duplicate).values_list("member", flat=True))
    with locked_members(holders):
        if Entry.objects.filter(item=duplicate).exclude(member__in=holders).exists():
            raise Refused(_("Someone has just listed %s. Try again.") % duplicate)
        kept, changes = held(holders, item=keep), []
        for slot, moved in held(holders, item=duplicate).items():
            target = (slot[0], slot[1], keep.pk)
            before = kept.get(target, EMPTY)
            after = (before if before.pk else moved)._replace(
                quantity=before.quantity + moved.quantity, reserved=before.reserved + moved.reserved
            )
            if after.quantity > limits.MAX_QUANTITY:
                raise Refused(_("Merging %s would put too many copies on one list.") % duplicate)
            changes += [Change(slot, moved, EMPTY), Change(target, before, after)]
        Line.objects.filter(item=duplicate).update(item=keep)
        for row in Refusal.objects.filter(item=duplicate).values("member_id", "partner_id"):
            Refusal.objects.get_or_create(item=keep, defaults={"created_at": now}, **row)
        duplicate.external_ids.update(item=keep)
        ExternalId.objects.update_or_create(key=MERGED + duplicate.code, defaults={"item": keep})
        apply_changes(changes, now=now)
        mark_members(holders | set(Refusal.objects.filter(item=keep).values_list("member", flat=True)), now=now)
        duplicate.delete()
