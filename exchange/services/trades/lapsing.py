"""Checking that terms are still true and can still be met, and ending the proposals that fail."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from django.utils.translation import gettext as _

from exchange.matching.overlap import BLOCK
from exchange.models import Event, Line, Party, SiteSettings, Trade
from exchange.models.lists import CopyType
from exchange.models.trades import TradeState
from exchange.services.database.bulk import chunks, listed
from exchange.services.matching.overlaps import refusals_between
from exchange.services.trades.terms import Parcel, as_of_today, frozen_parcels, goes_both_ways, spares_behind
from exchange.services.trades.timeline import record
from exchange.services.trades.wishes import no_longer_wished

_LEEWAY = Decimal("0.05")  # how far below β new values may take a proposal, or how far they may tip a hand-made one


def obstacle(parcels: Sequence[Parcel], *, by_hand: bool = False, reappraise: bool = False) -> str | None:
    """Why these parcels could not be promised now, in words that any of their members may read.

    Until an item's value moves, a proposal stands on the shares that it was made with, unless told to `reappraise`.
    """
    return next(_obstacles(parcels, by_hand, reappraise), None)


def lapse_unmeetable(member_ids: Iterable[int], *, now: datetime) -> None:
    """End the proposals of these locked members that can no longer be met."""
    parties = Party.objects.filter(trade__state=TradeState.PROPOSED, member__in=listed(member_ids))
    _lapse(set(parties.values_list("trade", flat=True)), now, reappraise=False)


def lapse_outdated(item_ids: Collection[int] | None, *, now: datetime) -> None:
    """End the proposals that a change to these items has made untrue. None checks every proposal."""
    lines = Line.objects.filter(leg__trade__state=TradeState.PROPOSED).values_list("leg__trade", "item")
    _lapse({trade for trade, item in lines if item_ids is None or item in item_ids}, now, reappraise=True)


def _lapse(trade_ids: set[int], now: datetime, *, reappraise: bool) -> None:
    # The caller has not locked all of a proposal's members, and one may be answering it now. So lock the proposals.
    proposals = Trade.objects.select_for_update(no_key=True).filter(state=TradeState.PROPOSED).order_by("pk")
    for ids in chunks(sorted(trade_ids)):
        for trade in proposals.filter(pk__in=ids):
            if reason := obstacle(frozen_parcels(trade), by_hand=trade.by_hand, reappraise=reappraise):
                record(trade, Event.Kind.LAPSED, actor=None, text=reason, state=TradeState.LAPSED, now=now)


def _obstacles(parcels: Sequence[Parcel], by_hand: bool, reappraise: bool) -> Iterator[str]:
    if len(parcels) > 2:
        yield from _ring_obstacles(parcels)
    for parcel in parcels:
        yield from _member_obstacles(parcel)
        yield from _list_obstacles(parcel)
    today = as_of_today(parcels)
    for parcel, current in zip(parcels, today, strict=True):
        yield from _description_obstacles(parcel, current)
    yield from _tipping_obstacles(parcels, today) if by_hand else _balance_obstacles(parcels, today, reappraise)


def _ring_obstacles(parcels: Sequence[Parcel]) -> Iterator[str]:
    if not SiteSettings.load().rings:
        yield _("The admins have switched rings off.")
    if not all(parcel.giver.wants_rings for parcel in parcels):
        yield _("One of the three has opted out of rings.")


def _member_obstacles(parcel: Parcel) -> Iterator[str]:
    giver = parcel.giver
    receiver = parcel.receiver
    if not giver.available:
        yield _("%(member)s is not swapping at the moment.") % {"member": giver}
    vetoes = set(refusals_between(giver.pk, [receiver.pk]).values_list("item", "deal"))
    if BLOCK in vetoes or (receiver.available and not giver.can_swap_with(receiver)):
        yield _("Your settings or theirs rule out a swap between you.")
    for line in parcel.lines:
        if (line.item_id, "") in vetoes:
            yield _("%(item)s has been ruled out between you.") % {"item": line.name}


def _list_obstacles(parcel: Parcel) -> Iterator[str]:
    """Reasons why the giver's spares or the receiver's wishes no longer cover the parcel."""
    needed = parcel.copies
    needed_alike: Counter[tuple[int, CopyType]] = Counter()
    for line in parcel.lines:
        needed_alike[line.item_id, line.copy_type] += line.quantity
    unwished = no_longer_wished(parcel)
    spares = spares_behind([parcel])
    for line in parcel.lines:
        item = line.item_id
        names = {"item": line.name, "giver": parcel.giver, "receiver": parcel.receiver}
        of_item = spares[parcel.giver.pk, item]
        alike = [spare for spare in of_item if spare.copy_type == line.copy_type]
        # If no spare is of this copy type, `_description_obstacles` says what has changed.
        entries, copies = (alike, needed_alike[item, line.copy_type]) if alike else (of_item, needed[item])
        if sum(spare.quantity for spare in entries) < copies:
            yield _("%(giver)s no longer has %(item)s to spare.") % names
        elif sum(spare.free for spare in entries) < copies:
            yield _("%(giver)s has promised %(item)s in another trade.") % names
        elif item in unwished:
            yield _why_unwished(parcel, item) % names


def _why_unwished(parcel: Parcel, item: int) -> str:
    if item not in no_longer_wished(parcel, with_standards=False):
        return _("%(receiver)s no longer wishes for %(item)s in that condition, language or price range.")
    if item in no_longer_wished(parcel, with_reserved=True, with_standards=False):
        return _("%(receiver)s no longer wishes for %(item)s.")
    return _("%(receiver)s is getting %(item)s from another trade.")


def _description_obstacles(parcel: Parcel, current: Parcel) -> Iterator[str]:
    """Reasons why the parcel's lines no longer describe the copies, given the same parcel as of today."""
    today_of = iter(current.lines)
    items = current.copies
    for line in parcel.lines:
        if line.item_id not in items:
            yield _("%(item)s is no longer in the catalogue.") % {"item": line.name}
            continue
        today = next(today_of)
        if (today.description, today.copy_type) != (line.description, line.copy_type):
            message = _("The description has changed from “%(before)s” to “%(after)s”.")
            yield message % {"before": line.description, "after": today.description}


def _balance_obstacles(parcels: Sequence[Parcel], today: Sequence[Parcel], reappraise: bool) -> Iterator[str]:
    """Reasons why the parcels are no longer a fair or worthwhile swap.

    A large offer usually sits at exactly β, so terms that were fair are given some leeway when values move.
    """
    for line in (line for parcel in today for line in parcel.lines if not line.value):
        yield _("%(item)s no longer has a value.") % {"item": line.name}
    beta = SiteSettings.load().beta
    was_fair = _is_fair(parcels, beta)
    stands = was_fair and not reappraise and _item_values(parcels) == _item_values(today)
    if not (stands or _is_fair(today, beta - _LEEWAY if was_fair else beta)):
        yield _("At today's values, the parcels are too far apart for a fair swap.")
    for parcel, current in zip(parcels, today, strict=True):
        if max(parcel.value, current.value) < parcel.giver.smallest_swap_with(parcel.receiver):
            yield _("This swap is smaller than one of you finds worth making.")
    if goes_both_ways(parcels):
        yield _("One item cannot go both ways in a swap.")


def _tipping_obstacles(parcels: Sequence[Parcel], today: Sequence[Parcel]) -> Iterator[str]:
    """Reasons why a hand-made swap is no longer the one that was meant. A first value that makes it fair is none."""
    if abs(_tilt(today) - _tilt(parcels)) > _LEEWAY and not any(parcel.is_empty for parcel in parcels):
        was_unvalued = any(parcel.unvalued for parcel in parcels)
        if not (was_unvalued and _is_fair(today, SiteSettings.load().beta)):
            yield _("Values have changed, and have tipped the balance of this swap.")


def _tilt(parcels: Sequence[Parcel]) -> Decimal:
    """By what share of the dearer parcel the first is worth more than the second: from -1 to 1."""
    first, second = (parcel.value for parcel in parcels)
    return Decimal(first - second) / (max(first, second) or 1)


def _item_values(parcels: Sequence[Parcel]) -> dict[int, int]:
    return {line.item_id: line.value for parcel in parcels for line in parcel.lines}


def _is_fair(parcels: Sequence[Parcel], beta: Decimal) -> bool:
    values = [parcel.value for parcel in parcels]
    return min(values) >= beta * max(values)
