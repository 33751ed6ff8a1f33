"""Where each value comes from: an admin, else a price source, else, for an item with no source, its hobby's default.

A value from a file or from members' proposals gives way to a source, and comes before the default.
"""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import Abs

from exchange.models import Entry, Item, ValueChange
from exchange.models.catalogue import Origin
from exchange.services.database.bulk import insert_rows, listed, update_rows
from exchange.services.items.hobbies import Hobbies
from exchange.services.items.wear import following_wear
from exchange.services.matching.marks import mark_values
from exchange.services.trades.lapsing import lapse_outdated

HISTORY_KEPT = timedelta(days=365)


class Revaluation(NamedTuple):
    item: int
    before: int | None
    after: int | None


def store_values(changes: Sequence[Revaluation], origin: str, *, now: datetime) -> None:
    """Write these values, which approves their items. Call this in a transaction."""
    moment = connection.ops.adapt_datetimefield_value(now)
    rows = [(after, True, origin, moment, item) for item, _before, after in sorted(changes, key=lambda each: each.item)]
    with following_wear(_unmoved(changes), now=now):
        update_rows(Item, ["value", "approved", "value_origin", "valued_at"], rows)
    _follow_up(changes, origin, now)


def follow_sources(items: QuerySet[Item], *, now: datetime) -> list[Revaluation]:
    """Give these items their source's price, unless an admin has typed one."""
    return _set(items.exclude(source_value=None), F("source_value"), Origin.SOURCE, now)


def follow_default(*, now: datetime) -> None:
    """Give approved items with no other value their hobby's default. Call this after adding or clearing any."""
    _set_defaults(Item.objects.filter(Q(value=None) | Q(value_origin=Origin.DEFAULT), approved=True), now)


@transaction.atomic
def review_defaults(*, now: datetime) -> None:
    """Like `follow_default`, after a change that may also have left items with a default that is not theirs."""
    without = [Q(hobby=hobby) for hobby, default in Hobbies().defaults().items() if not default]
    unfounded = Item.objects.filter(Q(Q(source__isnull=False), *without, _connector=Q.OR), value_origin=Origin.DEFAULT)
    store_values([Revaluation(item, value, None) for item, value in unfounded.values_list("pk", "value")], "", now=now)
    follow_default(now=now)


@transaction.atomic
def hand_back(*, items: QuerySet[Item], now: datetime) -> int:
    """Let these items follow their source or the default again. Returns how many have neither, and keep their value."""
    chosen = Item.objects.filter(pk__in=listed(items.values_list("pk", flat=True)), approved=True)
    chosen.filter(value_origin=Origin.ADMIN).update(value_origin="")  # so that a source takes them once it can
    chosen.exclude(typed_details="").update(typed_details="")
    follow_sources(chosen, now=now)
    _set_defaults(chosen, now)
    return chosen.exclude(value_origin__in=[Origin.SOURCE, Origin.DEFAULT]).count()


def largest_moves(*, since: datetime, limit: int = 10) -> QuerySet[ValueChange]:
    """What price sources have done to the items on members' lists."""
    moves = ValueChange.objects.filter(origin=Origin.SOURCE, at__gte=since, before__isnull=False)
    return moves.select_related("item").order_by(Abs(F("after") - F("before")).desc(), "pk")[:limit]


def history_of(item: Item, limit: int = 10) -> QuerySet[ValueChange]:
    return item.value_changes.order_by("-pk")[:limit]


def listed_among(item_ids: Iterable[int]) -> set[int]:
    entries = Entry.objects.filter(item__in=listed(item_ids))
    return set(entries.values_list("item", flat=True).distinct())


def _set_defaults(items: QuerySet[Item], now: datetime) -> None:
    """Give each its hobby's default, if there is one. An item with a source never takes it."""
    for hobby, default in Hobbies().defaults().items():
        if default:
            _set(items.filter(source=None, hobby=hobby), Value(default), Origin.DEFAULT, now)


@transaction.atomic
def _set(items: QuerySet[Item], value: Any, origin: Origin, now: datetime) -> list[Revaluation]:
    """Set these items' values in one statement, which keeps the lock short even for a whole catalogue."""
    behind = items.exclude(value_origin=Origin.ADMIN).exclude(value_origin=origin, value=value)
    rows = behind.select_for_update(no_key=True).order_by("pk").annotate(new=value).values_list("pk", "value", "new")
    changes = list(map(Revaluation._make, rows))
    if changes:
        with following_wear(_unmoved(changes), now=now):
            Item.objects.filter(pk__in=listed(change.item for change in changes)).update(
                value=value, value_origin=origin, valued_at=now, approved=True
            )
        _follow_up(changes, origin, now)
    return [change for change in changes if change.before != change.after]


def _unmoved(changes: Iterable[Revaluation]) -> list[int]:
    """The items whose value stays. Its origin may still change, and with it whether wear counts."""
    return [change.item for change in changes if change.before == change.after]


def _follow_up(changes: Collection[Revaluation], origin: str, now: datetime) -> None:
    """Keep the history of the listed items, rematch, and end the proposals that have become unfair."""
    moved = {change.item: change for change in changes if change.before != change.after}
    if moved:
        moment = connection.ops.adapt_datetimefield_value(now)
        history = [(*moved[item], str(origin), moment) for item in sorted(listed_among(moved))]
        insert_rows(ValueChange, ["item_id", "before", "after", "origin", "at"], history)
        mark_values(moved, now=now)
        lapse_outdated(moved, now=now)
