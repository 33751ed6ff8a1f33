"""The copies behind an agreed trade: reserving them, and what becomes of them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime

from exchange.models import Amendment, Leg, Line, ListKind, MetWish
from exchange.models.lists import CopyType, Slot
from exchange.models.trades import Fate
from exchange.services.database.bulk import listed, update_rows
from exchange.services.reservations import Shift, shift_spares, shift_wishes
from exchange.services.slots.storage import entries_by_slot
from exchange.services.slots.values import OwnStandards
from exchange.services.trades.rules import more_than_agreed
from exchange.services.trades.terms import Parcel
from exchange.services.trades.wishes import allot, wished_slots


def reserve(parcel: Parcel, *, now: datetime) -> None:
    """Reserve the giver's copies in a trade's parcel, and the wishes that they meet."""
    assert parcel.leg
    leg, proposed = parcel.leg, parcel.lines
    met, parcel = allot(parcel)
    newly_wished = [(line.unwished, line.pk) for line in set(parcel.lines) - set(proposed)]
    update_rows(Line, ["unwished"], newly_wished)
    for each in met:
        each.leg = leg
    MetWish.objects.bulk_create(met, batch_size=1000)
    shift_spares(parcel.giver, [(line, Shift(reserved=line.quantity)) for line in parcel.lines], now=now)
    wishes = {slot: Shift(reserved=copies) for slot, copies in wished_slots(parcel).items()}
    shift_wishes(parcel.receiver, wishes, now=now)


def settle(
    parcel: Parcel, fate: Fate, *, lines: Mapping[int, Mapping[Fate, int]] = {}, now: datetime
) -> set[tuple[int, CopyType]]:
    """End the reservation of a trade's parcel or, if it has a fate already, correct the lists for the new one.

    `lines` has the copies that had another fate than the parcel, by their line's id. Returns the (item, copy type) of
    copies that have gone, but that stay on the giver's list because they are reserved elsewhere.
    """
    leg = parcel.leg
    assert leg
    is_reserved = not leg.fate
    spares = []
    had_arrived, arrived = Counter[int](), Counter[int]()  # of the copies that meet a wish
    stored = list(leg.lines.all())
    for line in stored:
        before = Counter({Fate.KEPT: line.quantity}) if is_reserved else line.fates
        after = Counter(lines.get(line.pk, {}))
        if after.total() > line.quantity:
            raise more_than_agreed(line)
        after[fate] += line.quantity - after.total()
        line.lost, line.kept = after[Fate.LOST], after[Fate.KEPT]
        had_arrived[line.item_id] += min(before[Fate.ARRIVED], line.quantity - line.unwished)
        arrived[line.item_id] += min(after[Fate.ARRIVED], line.quantity - line.unwished)
        spares.append((line, Shift(reserved=-line.quantity * is_reserved, quantity=line.kept - before[Fate.KEPT])))
    stuck = shift_spares(parcel.giver, [(line, shift) for line, shift in spares if shift != Shift()], now=now)
    was_met, is_met = wished_slots(parcel, had_arrived), wished_slots(parcel, arrived)
    standards = _keep_standards(leg, stored)
    wishes = {
        slot: Shift(reserved=-copies * is_reserved, quantity=was_met[slot] - is_met[slot], standards=standards[slot])
        for slot, copies in wished_slots(parcel).items()
        if is_reserved or was_met[slot] != is_met[slot]
    }
    shift_wishes(parcel.receiver, wishes, now=now)
    leg.fate = fate
    leg.save(update_fields=["fate"])
    update_rows(Line, ["lost", "kept"], [(line.lost, line.kept, line.pk) for line in stored])
    Amendment.objects.filter(leg=leg).delete()
    return stuck


def _keep_standards(leg: Leg, lines: Sequence[Line]) -> dict[Slot, OwnStandards]:
    """Note the standards of the wishes that the leg meets, and return them, for a ruling that brings a wish back."""
    receiver = leg.receiver_id
    meeting: list[tuple[Slot, Line | MetWish]] = [(Slot.of_wish(receiver, line.item_id), line) for line in lines]
    meeting += [(Slot.of_wish(receiver, met.wished_item_id, any_edition=True), met) for met in leg.met_wishes.all()]
    wishes = entries_by_slot([receiver], kind=ListKind.WISH, item__in=listed(slot.item for slot, _row in meeting))
    standards = {}
    for slot, row in meeting:
        noted = OwnStandards(*row.wished_as or ())
        standards[slot] = wishes[slot][0].standards if slot in wishes else noted
        if standards[slot] != noted:
            row.wished_as = standards[slot]
            row.save(update_fields=["wished_as"])
    return standards
