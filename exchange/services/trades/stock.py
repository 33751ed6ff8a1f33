"""The copies behind a trade: whether they are free, reserving them, and what becomes of them."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime

from django.db.models import TextChoices
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from exchange.matching.overlap import BLOCK
from exchange.models import Entry, Event, ListKind, Member, Party, Trade
from exchange.services.bulk import chunks
from exchange.services.matching.marks import mark_items
from exchange.services.matching.overlaps import between
from exchange.services.trades.terms import Parcel, frozen_parcels
from exchange.services.trades.timeline import record


class Fate(TextChoices):
    ARRIVED = "arrived", _("Arrived: take it off the giver's spares and the receiver's wishes")
    LOST = "lost", _("Lost: take it off the giver's spares; the receiver still wishes for it")
    KEPT = "kept", _("Not sent, or returned: leave both lists as they were")


def obstacle(parcels: Sequence[Parcel]) -> str | None:
    """Why these parcels could not be promised now, in words that either member may read."""
    for parcel in parcels:
        giver, receiver = parcel.giver, parcel.receiver
        if not giver.available:
            return gettext("%(member)s is not swapping at the moment.") % {"member": giver}
        vetoes = set(between(giver.pk, [receiver.pk]).values_list("item", "deal"))
        if BLOCK in vetoes or (receiver.available and not giver.can_swap_with(receiver)):
            return gettext("Your settings or theirs rule out a swap between you.")
        spares, wishes = _entries(giver, ListKind.SPARE, parcel), _entries(receiver, ListKind.WISH, parcel)
        needed = _copies(parcel)
        for line in parcel.lines:
            item, names = line.item_id, {"item": line.name, "giver": giver, "receiver": receiver}
            if (item, "") in vetoes:
                return gettext("%(item)s has been ruled out between you.") % names
            if item not in spares or spares[item].quantity < needed[item]:
                return gettext("%(giver)s no longer has %(item)s to spare.") % names
            if spares[item].free < needed[item]:
                return gettext("%(giver)s has promised %(item)s in another trade.") % names
            if item not in wishes or wishes[item].quantity < needed[item]:
                return gettext("%(receiver)s no longer wishes for %(item)s.") % names
            if wishes[item].free < needed[item]:
                return gettext("%(receiver)s is getting %(item)s from another trade.") % names
    return None


def lapse_unmeetable(member_ids: Iterable[int], *, now: datetime) -> None:
    """End the proposals of these locked members that can no longer be met."""
    theirs = Party.objects.filter(trade__state=Trade.State.PROPOSED).values_list("trade", flat=True)
    ids = {trade for chunk in chunks(member_ids) for trade in theirs.filter(member__in=chunk)}
    # The other member of each is not locked, and may be lapsing it too.
    proposals = Trade.objects.select_for_update(no_key=True).filter(state=Trade.State.PROPOSED).order_by("pk")
    for trade in proposals.filter(pk__in=ids):
        if reason := obstacle(frozen_parcels(trade)):
            record(trade, Event.Kind.LAPSED, actor=None, text=reason, state=Trade.State.LAPSED, now=now)


def reserve(parcel: Parcel, *, now: datetime) -> None:
    _adjust(parcel, reserved=+1, remove_from=(), now=now)


def settle(parcel: Parcel, fate: Fate, *, now: datetime) -> None:
    """End the parcel's reservation."""
    lists: dict[Fate, Collection[str]] = {Fate.ARRIVED: ListKind.values, Fate.LOST: [ListKind.SPARE], Fate.KEPT: []}
    _adjust(parcel, reserved=-1, remove_from=lists[fate], now=now)


def _adjust(parcel: Parcel, *, reserved: int, remove_from: Collection[str], now: datetime) -> None:
    copies = _copies(parcel)
    for member, kind in ((parcel.giver, ListKind.SPARE), (parcel.receiver, ListKind.WISH)):
        entries = _entries(member, kind, parcel).values()
        for entry in entries:
            entry.reserved += reserved * copies[entry.item_id]
            entry.quantity -= copies[entry.item_id] if kind in remove_from else 0
        Entry.objects.bulk_update([e for e in entries if e.quantity], ["quantity", "reserved"], batch_size=200)
        for ids in chunks(entry.pk for entry in entries if not entry.quantity):
            Entry.objects.filter(pk__in=ids).delete()
        if kind not in remove_from:  # removing reserved copies leaves the free ones as they were
            mark_items(member.pk, copies.keys(), now=now)


def _copies(parcel: Parcel) -> Counter[int]:
    """Copies by item. An item can be on two lines after an admin merges duplicates."""
    copies: Counter[int] = Counter()
    for line in parcel.lines:
        copies[line.item_id] += line.quantity
    return copies


def _entries(member: Member, kind: ListKind, parcel: Parcel) -> dict[int, Entry]:
    entries = Entry.objects.filter(member=member, kind=kind)
    return {entry.item_id: entry for ids in chunks(_copies(parcel)) for entry in entries.filter(item__in=ids)}
