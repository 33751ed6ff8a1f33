"""The copies behind an agreed trade: reserving them, and what becomes of them."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from exchange.models import Amendment, Leg, Line, MetWish
from exchange.models.lists import CopyType
from exchange.models.trades import Fate
from exchange.services.reservations import Shift, shift_spares, shift_wishes
from exchange.services.trades.terms import Parcel
from exchange.services.trades.wishes import allot, wished_slots


class LineFate(NamedTuple):
    """Copies of a line that had another fate than their parcel."""

    copies: int
    fate: Fate


def reserve(parcel: Parcel, *, now: datetime) -> None:
    """Reserve the giver's copies in a trade's parcel, and the wish that each of them meets."""
    assert parcel.leg
    met = allot(parcel).met
    for each in met:
        each.leg = parcel.leg
    MetWish.objects.bulk_create(met, batch_size=1000)
    shift_spares(parcel.giver, [(line, Shift(reserved=line.quantity)) for line in parcel.lines], now=now)
    wishes = {slot: Shift(reserved=copies) for slot, copies in wished_slots(parcel).items()}
    shift_wishes(parcel.receiver, wishes, now=now)


def settle(
    parcel: Parcel, fate: Fate, *, lines: Mapping[int, LineFate] = {}, now: datetime
) -> set[tuple[int, CopyType]]:
    """End the reservation of a trade's parcel or, if it has a fate already, correct the lists for the new one.

    `lines` has the exceptions, by their ids. Returns the (item, copy type) of copies that have gone, but that stay on
    the giver's list because they are reserved elsewhere.
    """
    leg = parcel.leg
    assert leg
    is_reserved = not leg.fate
    before = _Tally(parcel, Fate.KEPT, {}) if is_reserved else _Tally(parcel, Fate(leg.fate), line_fates(parcel))
    after = _Tally(parcel, fate, lines)
    spares = [
        (line, Shift(reserved=-line.quantity * is_reserved, quantity=was_gone - is_gone))
        for line, was_gone, is_gone in zip(parcel.lines, before.gone, after.gone, strict=True)
    ]
    stuck = shift_spares(parcel.giver, [(line, shift) for line, shift in spares if any(shift)], now=now)
    was_met, is_met = (wished_slots(parcel, tally.arrived) for tally in (before, after))
    wishes = {
        slot: Shift(reserved=-copies * is_reserved, quantity=was_met[slot] - is_met[slot])
        for slot, copies in wished_slots(parcel).items()
    }
    shift_wishes(parcel.receiver, {slot: shift for slot, shift in wishes.items() if any(shift)}, now=now)
    _store_fates(leg, fate, lines)
    Amendment.objects.filter(leg=leg).delete()
    return stuck


def line_fates(parcel: Parcel) -> dict[int, LineFate]:
    """The exceptions with which the parcel was last settled."""
    excepted = Line.objects.filter(leg=parcel.leg, excepted__gt=0).values_list("pk", "excepted", "fate")
    return {pk: LineFate(copies, Fate(fate)) for pk, copies, fate in excepted}


def _store_fates(leg: Leg, fate: Fate, lines: Mapping[int, LineFate]) -> None:
    leg.fate = fate
    leg.save(update_fields=["fate"])
    leg.lines.exclude(excepted=0).update(excepted=0, fate="")
    for exception in {each for each in lines.values() if each.fate != fate}:
        ids = [pk for pk, each in lines.items() if each == exception]
        leg.lines.filter(pk__in=ids).update(excepted=exception.copies, fate=exception.fate)


class _Tally:
    """Where a parcel's copies are, given their fates: `gone` from the giver by line, and `arrived` by item."""

    def __init__(self, parcel: Parcel, fate: Fate, lines: Mapping[int, LineFate]) -> None:
        self.gone = []
        self.arrived: Counter[int] = Counter()
        for line in parcel.lines:
            exception = lines.get(line.pk or 0, LineFate(0, fate))
            copies = Counter({fate: line.quantity - exception.copies})
            copies[exception.fate] += exception.copies
            self.gone.append(copies[Fate.ARRIVED] + copies[Fate.LOST])
            self.arrived[line.item_id] += copies[Fate.ARRIVED]
