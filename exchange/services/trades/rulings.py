"""An admin's answer to a problem, and the correction of a trade that is over."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from django.db.models import Q
from django.utils.translation import gettext as _

from exchange.models import Event, Leg, Line, Member, Party, Trade
from exchange.models.lists import CopyType
from exchange.models.trades import EMPTY_LEG, Fate, Fault, LineFate, TradeState
from exchange.services.database.locks import locked_members
from exchange.services.errors import NotAllowed, Stale
from exchange.services.trades.amendments import not_found_in
from exchange.services.trades.endings import complete_if_received, state_after
from exchange.services.trades.feedback import schedule_ratings
from exchange.services.trades.lapsing import lapse_unmeetable
from exchange.services.trades.rules import AdminAction
from exchange.services.trades.stock import settle
from exchange.services.trades.terms import Parcel, frozen_parcels
from exchange.services.trades.timeline import acting_as_admin, in_a_few_lines, locked_trade, record, version_of


def resume(*, trade: Trade, admin: Member, note: str, seen: int | None = None, now: datetime) -> None:
    """Let a reported trade carry on or, if it had ended, let its outcome stand. See `resolve` for `seen`."""
    with acting_as_admin(trade, AdminAction.RESUME, admin) as actor:
        _check_seen(trade, seen)
        if trade.state == TradeState.REOPENED:
            state = state_after(trade.legs.values_list("fate", flat=True))
            record(trade, Event.Kind.RESOLVED, actor=actor, text=note, state=state, now=now)
            schedule_ratings(trade, now)
        else:
            record(trade, Event.Kind.RESUMED, actor=actor, text=note, state=TradeState.AGREED, now=now)
            complete_if_received(trade, now)


def resolve(
    *,
    trade: Trade,
    admin: Member | None,
    fates: Mapping[int, Fate],
    lines: Mapping[int, Mapping[Fate, int]] = {},
    excused: Collection[int] = (),
    note: str,
    seen: int | None = None,
    now: datetime,
) -> list[Trade]:
    """End a trade, or correct one that is over, by a ruling of an admin or, if `admin` is None, of the site.

    `fates` is by the giver's id. A parcel that was kept while another went counts against its giver, unless they are
    `excused`. `seen` is the version of the trade that the admin read. Returns the other trades that count on copies
    now ruled gone.
    """
    members = Party.objects.filter(trade=trade).values("member")
    concerned = Trade.objects.filter(Q(pk=trade.pk) | Q(state__in=Trade.RESERVING), parties__member__in=members)
    everyone = Party.objects.filter(trade__in=concerned).values_list("member", flat=True)
    with locked_members(everyone), acting_as_admin(trade, AdminAction.RESOLVE, admin) as actor:
        _check_seen(trade, seen)
        if not has_known_outcome(trade):
            raise NotAllowed(_("This trade is too old to correct: what became of its parcels was not recorded."))
        parcels = frozen_parcels(trade)
        fates = _with_a_gifts_fate(parcels, fates)
        gone = {parcel.giver: settle(parcel, fates[parcel.giver.pk], lines=lines, now=now) for parcel in parcels}
        kind = Event.Kind.RESOLVED if trade.is_open else Event.Kind.REVISED
        record(trade, kind, actor=actor, text=note, state=state_after(fates.values()), now=now)
        _lay_blame(trade, excused)
        schedule_ratings(trade, now)
        lapse_unmeetable([parcel.giver.pk for parcel in parcels], now=now)
        return [short for giver, vanished in gone.items() for short in _tell_of_vanished(giver, vanished, now)]


def has_known_outcome(trade: Trade) -> bool:
    """Whether it is known what the trade has done to the lists. Early releases did not keep their rulings."""
    return trade.is_open or not trade.legs.filter(fate="").exists()


def copies_in_doubt(leg: Leg) -> list[LineFate]:
    """The copies that have a fate of their own, or that a member has said are missing, each with its likely fate."""
    missed = dict(leg.lines.filter(leg__received_at__isnull=False, missing__gt=0).values_list("pk", "missing"))
    doubted = not_found_in(leg) | missed
    for each in leg.exceptions:
        doubted.pop(each.line.pk, None)
    lines = (line for line in leg.lines.all() if line.pk in doubted) if doubted else ()
    return [*leg.exceptions, *(LineFate(line, doubted[line.pk], Fate(leg.fate or Fate.LOST)) for line in lines)]


def _check_seen(trade: Trade, seen: int | None) -> None:
    if seen is not None and seen != version_of(trade):
        since = "; ".join(map(str, trade.events.filter(pk__gt=seen).select_related("actor")[:5]))
        raise Stale(_("Nothing was decided, because this has happened since you opened the page: %s.") % since)


def _with_a_gifts_fate(parcels: Sequence[Parcel], fates: Mapping[int, Fate]) -> dict[int, Fate]:
    """The fate of each giver's parcel. An empty one shares the fate of the gift that it is in return for."""
    return {parcel.giver.pk: fates[(parcel.receiver if parcel.is_empty else parcel.giver).pk] for parcel in parcels}


def _lay_blame(trade: Trade, excused: Collection[int]) -> None:
    """Mark as at fault each giver who kept their parcel while another went, and set aside the rating that they gave."""
    legs = list(trade.legs.exclude(EMPTY_LEG))
    trade.parties.filter(Q(fault=Fault.NOT_SENT) | Q(member__in=excused)).update(fault="")
    trade.parties.update(rating_set_aside=False)
    for leg in legs:
        others_sent = any(other.fate != Fate.KEPT or other.has_moved > leg.has_moved for other in legs)
        if leg.fate == Fate.KEPT and others_sent and not leg.received_at and leg.giver_id not in excused:
            trade.parties.filter(member=leg.giver_id).update(fault=Fault.NOT_SENT)
            rated = next(other.giver_id for other in legs if other.receiver_id == leg.giver_id)
            trade.parties.filter(member=rated).update(rating_set_aside=True)


def _tell_of_vanished(giver: Member, gone: Collection[tuple[int, CopyType]], now: datetime) -> list[Trade]:
    """Warn the agreed trades in which the giver has promised copies that are now ruled gone, and return them."""
    promised = Line.objects.filter(leg__giver=giver, leg__trade__state__in=Trade.RESERVING)
    names = defaultdict(list)
    for line in promised.filter(item__in=[item for item, _copy_type in gone]).select_related("leg__trade"):
        if (line.item_id, line.copy_type) in gone:
            names[line.leg.trade].append(line.name)
    for other, items in names.items():
        with locked_trade(other, None, *Trade.RESERVING):
            advice = _("Whoever was to send these may no longer have them, and can amend the trade:")
            record(other, Event.Kind.VANISHED, actor=None, text=f"{advice}\n{in_a_few_lines(items)}", now=now)
    return list(names)
