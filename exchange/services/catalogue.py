"""An admin's changes to the catalogue."""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from exchange.models import Entry, ExternalId, Item, Line, MetWish, ProposedPrice, Refusal
from exchange.models.lists import Slot
from exchange.services import lists
from exchange.services.errors import Busy, Refused
from exchange.services.imports.codes import MERGED, description_key
from exchange.services.locking import locked_members
from exchange.services.matching.marks import mark_members, mark_values
from exchange.services.pictures import set_picture as set_picture
from exchange.services.titles import regroup
from exchange.services.trades.lapsing import lapse_outdated


@transaction.atomic
def save_item(*, item: Item, now: datetime) -> None:
    """Store an item, and rematch if its value or its editions changed. Pricing a suggestion approves it."""
    before = Item.objects.filter(pk=item.pk).first() or Item()
    item.approved = item.approved or item.value is not None
    item.title_key = before.title_key
    item.save()
    if before.finish not in ("", item.finish):
        taken = ExternalId.objects.filter(finish=item.finish).values("key")
        item.external_ids.filter(finish=before.finish).exclude(key__in=taken).update(finish=item.finish)
    if item.value != before.value:
        mark_values([item.pk], now=now)
    regrouped = regroup({before.name_key, item.name_key}, now=now)
    item.refresh_from_db(fields=["title_key"])
    lapse_outdated({item.pk, *regrouped}, now=now)


@transaction.atomic
def approve(*, items: Iterable[Item], now: datetime) -> None:
    """Put suggestions live, and price unpriced items, at their proposed values."""
    for item in items:
        if not item.approved or (item.proposed_value and not item.value):
            item.approved, item.value = True, item.proposed_value or None
            save_item(item=item, now=now)


def delete_item(*, item: Item, now: datetime) -> None:
    """Take an item off every list. Wishes for any edition of its title live on, if it has another."""
    holders = set(item.entries.values_list("member", flat=True))
    with locked_members(holders):
        heir = Item.objects.filter(title_key=item.title_key).exclude(pk=item.pk).order_by("pk").first()
        met = MetWish.objects.filter(wished_item=item)
        if Line.objects.filter(item=item).exists() or (met.exists() and not heir):
            raise Refused(_("%s is part of a trade. Clear its value, or merge it into another item.") % item)
        _check_holders(item, holders)
        if heir:
            met.update(wished_item=heir)
            _move_entries(lists.held(holders, item=item, any_edition=True), heir, now)
        mark_members(holders, now=now)
        item.delete()
        regrouped = regroup([item.name_key], now=now)
        lapse_outdated(regrouped, now=now)


def merge(*, keep: Item, duplicate: Item, now: datetime) -> None:
    """Move all that refers to `duplicate` onto `keep`, and delete it. Copies add up; trades keep their terms."""
    holders = set(duplicate.entries.values_list("member", flat=True))
    with locked_members(holders):
        _check_holders(duplicate, holders)
        editions = set(Item.objects.filter(title_key=duplicate.title_key).values_list("pk", flat=True))
        Line.objects.filter(item=duplicate).update(item=keep)
        MetWish.objects.filter(item=duplicate).update(item=keep)
        MetWish.objects.filter(wished_item=duplicate).update(wished_item=keep)
        for row in Refusal.objects.filter(item=duplicate).values("member_id", "partner_id"):
            Refusal.objects.get_or_create(item=keep, defaults={"created_at": now}, **row)
        _move_names(keep, duplicate)
        _move_prices(keep, duplicate)
        _move_entries(lists.held(holders, item=duplicate), keep, now)
        mark_members(holders | set(Refusal.objects.filter(item=keep).values_list("member", flat=True)), now=now)
        duplicate.delete()
        regrouped = regroup({keep.name_key, duplicate.name_key}, now=now)
        lapse_outdated({keep.pk, *editions, *regrouped}, now=now)


def _check_holders(item: Item, locked: Collection[int]) -> None:
    if not set(Entry.objects.filter(item=item).values_list("member", flat=True)).issubset(locked):
        raise Busy(_("Someone has just listed %s. Try again.") % item)


def _move_entries(entries: dict[Slot, lists.Held], target: Item, now: datetime) -> None:
    there, changes = lists.held({member for member, _kind, _item in entries}, item=target), []
    for slot, moved in entries.items():
        member, kind, _item = slot
        before = there.get((member, kind, target.pk), lists.EMPTY)
        after = lists.combined([before, moved])
        lists.check_quantity(after, str(target))
        changes += [lists.Change(slot, moved, lists.EMPTY), lists.Change((member, kind, target.pk), before, after)]
    lists.apply_changes(changes, now=now)


def _move_names(keep: Item, duplicate: Item) -> None:
    """Let `keep` answer to all that `duplicate` did, each with the finish that it had."""
    sets = filter(None, [duplicate.edition, duplicate.edition_code])
    described = [description_key(duplicate.name, edition, duplicate.number) for edition in sets]
    names = [(key, "") for key in described] + list(duplicate.external_ids.values_list("key", "finish"))
    for key, finish in names:
        ExternalId.objects.update_or_create(key=key, finish=finish or duplicate.finish, defaults={"item": keep})
    ExternalId.objects.update_or_create(key=MERGED + duplicate.code, finish="", defaults={"item": keep})


def _move_prices(keep: Item, duplicate: Item) -> None:
    proposers = keep.proposed_prices.exclude(member=None).values("member")
    ProposedPrice.objects.filter(item=duplicate).exclude(member__in=proposers).update(item=keep)
    if duplicate.proposed_value:
        Item.objects.filter(pk=keep.pk, proposed_value=None).update(proposed_value=duplicate.proposed_value)
