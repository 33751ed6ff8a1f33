"""An admin's changes to the catalogue. Each takes any number of items, in a few statements for every thousand."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import chain, product

from django.db import transaction
from django.utils.translation import gettext as _

from exchange.importing import ANY_EDITION, ListRow, derive_code, fold
from exchange.models import Cargo, Entry, ExternalId, Handover, Item, Line, MetWish, ProposedPrice, Refusal, Withheld
from exchange.models.catalogue import Origin
from exchange.models.lists import Slot
from exchange.services.database.bulk import chunks
from exchange.services.database.locks import locked_members
from exchange.services.entries import lists
from exchange.services.entries.held import EMPTY, Change, Held, changes_between
from exchange.services.errors import Busy, Refused, Stale
from exchange.services.items.codes import MERGED, Codes, description_key
from exchange.services.items.proposed_values import appraise, store_proposed
from exchange.services.items.titles import regroup
from exchange.services.items.values import Revaluation, follow_default, store_values
from exchange.services.matching.marks import mark_members
from exchange.services.swap_days import stock as swap_days
from exchange.services.trades.lapsing import lapse_outdated
from exchange.services.trades.refusals import follow_merge


@transaction.atomic
def save_item(*, item: Item, now: datetime) -> None:
    """Store an item, and rematch if its value or its editions changed.

    Pricing a suggestion approves it, and an item with no code is given one.
    """
    before = Item.objects.filter(pk=item.pk).first() or Item()
    item.code = item.code or _new_code(item)
    item.approved = item.approved or item.value is not None
    item.title_key = before.title_key
    item.save()
    if before.finish not in ("", item.finish):
        taken = ExternalId.objects.filter(finish=item.finish).values("key")
        item.external_ids.filter(finish=before.finish).exclude(key__in=taken).update(finish=item.finish)
    regrouped = regroup({before.name_key, item.name_key}, now=now)
    if item.value != before.value:
        store_values([Revaluation(item.pk, before.value, item.value)], Origin.ADMIN, now=now)
    follow_default(now=now)
    item.refresh_from_db(fields=["title_key", "value", "value_origin", "valued_at"])
    lapse_outdated({item.pk, *regrouped}, now=now)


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


def delete_item(*, item: Item, now: datetime) -> None:
    delete_items(items=[item], now=now)


def delete_items(*, items: Sequence[Item], now: datetime) -> None:
    """Take items off every list. Wishes for any edition of a title live on, if it has another."""
    with _holding(items) as holders:
        heirs = _heirs(items)
        for batch in chunks(items):
            lines = (model.objects.filter(item__in=batch).values_list("item", flat=True) for model in (Line, Cargo))
            traded = set(chain(*lines))
            meeting = [model.objects.filter(wished_item__in=batch) for model in (MetWish, Handover)]
            met = {wished for rows in meeting for wished in rows.values_list("wished_item", flat=True)}
            for item in batch:
                if item.pk in traded or (item.pk in met and item.pk not in heirs):
                    message = _("%s is part of a trade or a swap day. Clear its value, or merge it into another item.")
                    raise Refused(message % item)
            for wished, rows in product(met, meeting):
                rows.filter(wished_item=wished).update(wished_item=heirs[wished])
            for withheld in Withheld.objects.filter(kind=ANY_EDITION, item__in=[i for i in batch if i.pk in heirs]):
                Withheld.objects.get_or_create(
                    day=withheld.day, member=withheld.member, kind=ANY_EDITION, item=heirs[withheld.item_id]
                )
        _move_entries(holders, heirs, now, any_edition=True)
        mark_members(holders, now=now)
        lapse_outdated(_remove(items, now), now=now)


def merge(*, keep: Item, duplicate: Item, now: datetime) -> None:
    merge_items(keep=keep, duplicates=[duplicate], now=now)


def merge_items(*, keep: Item, duplicates: Sequence[Item], now: datetime) -> None:
    """Move all that refers to the duplicates onto `keep`, and delete them. Copies add up; trades keep their terms."""
    with _holding(duplicates) as holders:
        editions = {item.pk for item in _editions(duplicates)}
        follow_merge(keep=keep, duplicates=duplicates, now=now)
        for batch in chunks(duplicates):
            Line.objects.filter(item__in=batch).update(item=keep)
            MetWish.objects.filter(item__in=batch).update(item=keep)
            MetWish.objects.filter(wished_item__in=batch).update(wished_item=keep)
            swap_days.follow_merge(keep=keep, duplicates=batch)
            _move_refusals(keep, batch, now)
            _move_names(keep, batch)
            _move_prices(keep, batch)
            _move_source(keep, batch)
        _move_entries(holders, dict.fromkeys((item.pk for item in duplicates), keep), now)
        mark_members(holders | set(Refusal.objects.filter(item=keep).values_list("member", flat=True)), now=now)
        regrouped = _remove(duplicates, now) | regroup([keep.name_key], now=now)
        lists.unite_wishes(Item.objects.filter(pk=keep.pk).values_list("title_key", flat=True), now=now)
        lapse_outdated({keep.pk, *editions, *regrouped}, now=now)


def _new_code(item: Item) -> str:
    """The code that an import would give it."""
    editions = tuple(filter(None, [item.edition, item.edition_code]))
    row = ListRow(
        0, "", 0, name=item.name, editions=editions, number=item.number, finish=item.finish, creator=item.creator
    )
    code = derive_code(row)
    alike = Item.objects.filter(code_key__startswith=fold(code)[:90])
    return Codes(alike.values_list("pk", "code", "code_key")).free(code)


def _locked(ids: Iterable[int]) -> list[Item]:
    needed = Item.objects.only("value", "approved", "proposed_value", "title_key")
    items = needed.select_for_update(no_key=True).order_by("pk")
    return [item for batch in chunks(sorted(ids)) for item in items.filter(pk__in=batch)]


@contextmanager
def _holding(items: Sequence[Item]) -> Iterator[set[int]]:
    """Lock the members who list any of these items, and yield their ids."""
    holders = _holders(items)
    with locked_members(holders):
        if not _holders(items) <= holders:
            raise Busy(_("Someone has just listed one of these items. Try again."))
        yield holders


def _holders(items: Sequence[Item]) -> set[int]:
    members = Entry.objects.values_list("member", flat=True).distinct()
    return {member for batch in chunks(items) for member in members.filter(item__in=batch)}


def _editions(items: Sequence[Item]) -> list[Item]:
    titles = chunks({item.title_key for item in items})
    return [edition for batch in titles for edition in Item.objects.filter(title_key__in=batch).order_by("pk")]


def _heirs(items: Sequence[Item]) -> dict[int, Item]:
    """For each item that has one, the oldest edition of its title that is not among them."""
    leaving = {item.pk for item in items}
    staying = {edition.title_key: edition for edition in reversed(_editions(items)) if edition.pk not in leaving}
    return {item.pk: staying[item.title_key] for item in items if item.title_key in staying}


def _remove(items: Sequence[Item], now: datetime) -> set[int]:
    """Returns the items that are left with other editions."""
    for batch in chunks(item.pk for item in items):
        Item.objects.filter(pk__in=batch).delete()
    return regroup({item.name_key for item in items}, now=now)


def _move_entries(holders: Collection[int], targets: Mapping[int, Item], now: datetime, **filters: bool) -> None:
    """Move the entries for each item, by its id, onto its target."""
    by_id = {target.pk: target for target in targets.values()}
    held: dict[Slot, list[Held]] = {}
    for members in chunks(holders):
        for ids in chunks([*targets, *by_id]):
            held |= lists.held_apart(members, item__in=ids, **filters)
    changes = []
    arriving: dict[Slot, list[Held]] = defaultdict(list)
    for slot, moved in held.items():
        member, kind, item = slot
        if item in targets:
            changes += [Change(slot, entry, EMPTY) for entry in moved]
            arriving[member, kind, targets[item].pk] += moved
    for slot, moved in arriving.items():
        before = held.get(slot, [])
        for change in changes_between(slot, before, [*before, *moved]):
            lists.check_quantity(change.after, str(by_id[slot[2]]))
            changes.append(change)
    lists.apply_changes(changes, now=now)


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
    """If only a duplicate had a price source, `keep` follows it from the next update."""
    if sourced := next((item for item in duplicates if item.source_id), None):
        Item.objects.filter(pk=keep.pk, source=None).update(
            source=sourced.source_id, source_value=sourced.source_value, source_picture=sourced.source_picture
        )
