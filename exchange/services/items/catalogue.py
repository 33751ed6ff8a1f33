"""An admin's changes to the catalogue. Each takes any number of items, in a few statements for every thousand."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain

from django.db import transaction
from django.utils.translation import gettext as _

from exchange.importing import ItemIdentity, derive_code, fold
from exchange.models import ExternalId, Handover, Item, Line, MetWish, PackingLine, ProposedPrice, Refusal, TradedCopies
from exchange.models.catalogue import SOURCE_DETAILS, Origin
from exchange.services.database.bulk import chunks
from exchange.services.entries import lists, undoing
from exchange.services.errors import Refused, Stale
from exchange.services.items.codes import MERGED, Codes, description_key
from exchange.services.items.lookalikes import becoming_lookalikes
from exchange.services.items.moving import editions_of, heirs_of, locked_holders, move_entries, pass_on_wishes
from exchange.services.items.proposed_values import appraise, store_proposed
from exchange.services.items.titles import regroup
from exchange.services.items.values import Revaluation, follow_default, review_defaults, store_values
from exchange.services.items.wear import following_wear
from exchange.services.matching.marks import mark_members
from exchange.services.swap_days import stock as swap_days
from exchange.services.trades.lapsing import lapse_outdated
from exchange.services.trades.refusals import follow_merge


@transaction.atomic
def save_item(*, item: Item, now: datetime) -> None:
    """Store an item, and rematch if its value or its editions changed.

    Pricing a suggestion approves it, and an item with no code is given one. Changed details outlast its source's.
    """
    before = Item.objects.filter(pk=item.pk).first() or Item()
    item.code = item.code or _new_code(item)
    item.approved = item.approved or item.value is not None
    item.title_key = before.title_key
    if item.source_id:
        typed = {name for name in SOURCE_DETAILS if getattr(item, name) != getattr(before, name)}
        item.typed_details = " ".join(sorted(typed.union(before.typed_details.split())))
    with becoming_lookalikes([before] if before.pk and item.lookalike and not before.lookalike else [], now=now):
        with following_wear([item.pk] if before.pk and item.hobby_id != before.hobby_id else [], now=now):
            item.save()
        move_ids_to_finish(item, before.finish)
        regrouped = regroup({before.name_key, item.name_key}, now=now)
    if item.value != before.value:
        store_values([Revaluation(item.pk, before.value, item.value)], Origin.ADMIN, now=now)
    if item.hobby_id == before.hobby_id:
        follow_default(now=now)
    else:
        review_defaults(now=now)
    item.refresh_from_db(fields=["title_key", "value", "value_origin", "valued_at"])
    lapse_outdated({item.pk, *regrouped}, now=now)


def move_ids_to_finish(item: Item, old_finish: str) -> None:
    """Let an item whose finish was corrected answer to its ids in the new one."""
    if old_finish not in ("", item.finish):
        taken = ExternalId.objects.filter(finish=item.finish).values("key")
        item.external_ids.filter(finish=old_finish).exclude(key__in=taken).update(finish=item.finish)


@transaction.atomic
def set_values(*, values: Mapping[int, int | None], now: datetime) -> None:
    """Give each item, by its id, a value or none, which stays until it is handed back. A value approves an item."""
    changes = [Revaluation(item.pk, item.value, values[item.pk]) for item in _locked(values)]
    store_values([change for change in changes if change.before or change.after], Origin.ADMIN, now=now)


@transaction.atomic
def approve(*, items: Iterable[Item], now: datetime) -> int:
    """Put suggestions live, and price unpriced items, at the proposed values that the given `items` have.

    Refuses if one has changed since. Leaves alone those that need a choice. Returns how many still have no value.
    """
    given = {item.pk: item for item in items}
    unpriced = [item for item in _locked(given) if item.value is None]
    if any(item.proposed_value != given[item.pk].proposed_value for item in unpriced):
        raise Stale(_("A member has just changed a proposed value, so nothing was approved. Look at them again."))
    store_proposed([each for each in appraise(unpriced) if not each.needs_a_choice], now=now)
    follow_default(now=now)
    for item in _locked(item.pk for item in unpriced):
        given[item.pk].approved = item.approved
        given[item.pk].value = item.value
    return sum(given[item.pk].value is None for item in unpriced)


def delete_items(*, items: Sequence[Item], now: datetime) -> None:
    """Take items off every list. Wishes for any edition of a title live on, if it has another."""
    with locked_holders(items) as holders:
        heirs = heirs_of(items)
        for batch in chunks(items):
            lines = (
                model.objects.filter(item__in=batch).values_list("item", flat=True) for model in (Line, PackingLine)
            )
            traded = set(chain(*lines))
            meeting = [model.objects.filter(wished_item__in=batch) for model in (MetWish, Handover)]
            met = {wished for rows in meeting for wished in rows.values_list("wished_item", flat=True)}
            for item in batch:
                if item.pk in traded or (item.pk in met and item.pk not in heirs):
                    message = _("%s is part of a trade or a swap day. Clear its value, or merge it into another item.")
                    raise Refused(message % item)
        pass_on_wishes(holders, heirs, now)
        mark_members(holders, now=now)
        lapse_outdated(_remove(items, now), now=now)


def merge_items(*, keep: Item, duplicates: Sequence[Item], now: datetime) -> None:
    """Move all that refers to the duplicates onto `keep`, and delete them. Copies add up; trades keep their terms."""
    with locked_holders(duplicates) as holders:
        editions = {item.pk for item in editions_of(duplicates)}
        follow_merge(keep=keep, duplicates=duplicates, now=now)
        undoing.follow_merge(keep=keep, duplicates=duplicates)
        for batch in chunks(duplicates):
            for model in (Line, MetWish, TradedCopies):
                model.objects.filter(item__in=batch).update(item=keep)
            MetWish.objects.filter(wished_item__in=batch).update(wished_item=keep)
            swap_days.follow_merge(keep=keep, duplicates=batch)
            _move_refusals(keep, batch, now)
            _move_names(keep, batch)
            _move_prices(keep, batch)
            _move_source(keep, batch)
        move_entries(holders, dict.fromkeys((item.pk for item in duplicates), keep), now)
        mark_members(holders | set(Refusal.objects.filter(item=keep).values_list("member", flat=True)), now=now)
        regrouped = _remove(duplicates, now) | regroup([keep.name_key], now=now)
        lists.unite_wishes(Item.objects.filter(pk=keep.pk).values_list("title_key", flat=True), now=now)
        lapse_outdated({keep.pk, *editions, *regrouped}, now=now)


def _new_code(item: Item) -> str:
    """Return a free code for a new item, made as an import would make it."""
    editions = tuple(filter(None, [item.edition, item.edition_code]))
    code = derive_code(
        ItemIdentity(name=item.name, creator=item.creator, editions=editions, number=item.number, finish=item.finish)
    )
    alike = Item.objects.filter(code_key__startswith=fold(code)[:90])
    return Codes(alike.values_list("pk", "code", "code_key")).free(code)


def _locked(ids: Iterable[int]) -> list[Item]:
    needed = Item.objects.only("value", "approved", "proposed_value", "title_key", "hobby", "source")
    items = needed.select_for_update(no_key=True).order_by("pk")
    return [item for batch in chunks(sorted(ids)) for item in items.filter(pk__in=batch)]


def _remove(items: Sequence[Item], now: datetime) -> set[int]:
    """Delete the items, and return the ids of those whose title has changed as a result."""
    for batch in chunks(item.pk for item in items):
        Item.objects.filter(pk__in=batch).delete()
    return regroup({item.name_key for item in items}, now=now)


def _move_refusals(keep: Item, duplicates: list[Item], now: datetime) -> None:
    pairs = Refusal.objects.filter(item__in=duplicates).values("member_id", "partner_id").distinct()
    Refusal.objects.bulk_create([Refusal(item=keep, created_at=now, **pair) for pair in pairs], ignore_conflicts=True)


def _move_names(keep: Item, duplicates: list[Item]) -> None:
    """Let `keep` answer to all that the duplicates did, each with the finish that it had."""
    ids = ExternalId.objects.filter(item__in=duplicates).values_list("key", "finish", "item__finish")
    names = {(key, finish or own) for key, finish, own in ids}
    for item in duplicates:
        sets = filter(None, [item.edition, item.edition_code])
        names |= {(description_key(item.name, edition, item.number), item.finish) for edition in sets}
        names.add((MERGED + item.code, ""))
    ExternalId.objects.bulk_create(
        [ExternalId(item=keep, key=key, finish=finish) for key, finish in sorted(names)],
        batch_size=1000,
        update_conflicts=True,
        unique_fields=["key", "finish"],
        update_fields=["item"],
    )


def _move_prices(keep: Item, duplicates: list[Item]) -> None:
    prices = ProposedPrice.objects.filter(item__in=duplicates).values("member_id", "value", "proposed_at")
    ProposedPrice.objects.bulk_create([ProposedPrice(item=keep, **price) for price in prices], ignore_conflicts=True)
    if proposed := next((item.proposed_value for item in duplicates if item.proposed_value), None):
        Item.objects.filter(pk=keep.pk, proposed_value=None).update(proposed_value=proposed)


def _move_source(keep: Item, duplicates: list[Item]) -> None:
    """Give `keep` a duplicate's price source if it has none. It follows that from the next update."""
    if sourced := next((item for item in duplicates if item.source_id), None):
        Item.objects.filter(pk=keep.pk, source=None).update(
            **{name: getattr(sourced, name) for name in ("source", "source_value", "last_quoted_at", "source_picture")}
        )
