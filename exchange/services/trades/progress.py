"""What members do from an agreed trade to its end."""

from datetime import datetime, timedelta

from django.utils.translation import gettext as _

from exchange.models import Event, Leg, Member, SiteSettings, Trade
from exchange.models.trades import EMPTY_LEG, Fault
from exchange.services.errors import Refused
from exchange.services.trades.endings import complete_if_received, end_unsent
from exchange.services.trades.problems import hand_to_admins
from exchange.services.trades.refusals import decline_parcels
from exchange.services.trades.rules import Action, Position
from exchange.services.trades.terms import frozen_parcels
from exchange.services.trades.timeline import acting, in_a_few_lines, locked_trade, record

_REPEATS_ARE_QUIET_FOR = timedelta(days=1)


def mark_sent(*, trade: Trade, member: Member, tracking: str = "", now: datetime) -> None:
    with acting(trade, member, Action.SEND, now):
        trade.legs.filter(giver=member).update(sent_at=now, tracking=tracking)
        _forget_cancellations(trade)
        record(trade, Event.Kind.SENT, actor=member, text=tracking, now=now)


def correct_tracking(*, trade: Trade, member: Member, tracking: str, now: datetime) -> None:
    with acting(trade, member, Action.TRACK, now) as position:
        if tracking != position.outgoing.tracking:
            trade.legs.filter(giver=member).update(tracking=tracking)
            record(trade, Event.Kind.TRACKED, actor=member, text=tracking, now=now)


def tell_senders_of_address(*, member: Member, now: datetime) -> None:
    """Tell those who have yet to post to the member that the address has changed. Lock the trades' members first."""
    unsent = Leg.objects.filter(~EMPTY_LEG, receiver=member, sent_at=None, received_at=None)
    for leg in unsent.filter(trade__state__in=Trade.RESERVING).select_related("trade").order_by("trade"):
        with locked_trade(leg.trade, member, *Trade.RESERVING):
            _record_once(Position(leg.trade, member, SiteSettings.load(), now), Event.Kind.ADDRESS_GIVEN)


def mark_received(*, trade: Trade, member: Member, now: datetime) -> None:
    """Confirm receipt, which needs no "sent" first: clubs swap in person. The last receipt updates the lists."""
    with acting(trade, member, Action.RECEIVE, now) as position:
        position.incoming.lines.update(missing=0)
        _receive(position, Event.Kind.RECEIVED)
        complete_if_received(trade, now)


def mark_partly_received(*, trade: Trade, member: Member, report: bool, text: str = "", now: datetime) -> None:
    """Confirm all but the copies that the member has marked as missing, and let those go or `report` them."""
    with acting(trade, member, Action.RECEIVE, now) as position:
        missing = position.incoming.lines.filter(missing__gt=0)
        if not (told := in_a_few_lines([f"{line.missing} × {line.name}" for line in missing])):
            raise Refused(_("Mark what is missing first, or confirm that you have everything."))
        _receive(position, Event.Kind.PART_RECEIVED, "\n".join(filter(None, [told, "" if report else text])))
        if report:
            hand_to_admins(trade, member, f"{text}\n{_('Missing or not as described')}:\n{told}".strip(), now)
        complete_if_received(trade, now)


def cancel(*, trade: Trade, member: Member, now: datetime) -> None:
    """Cancel at once if nothing has been sent. Otherwise ask to: the trade ends when everyone has asked.

    To cancel alone is to walk away, which goes on the member's record.
    """
    with acting(trade, member, Action.CANCEL, now) as position:
        if position.cancelling_takes_everyone:
            ask_to_cancel(trade=trade, member=member, now=now)
        else:
            fault = "" if has_cause_to_cancel(position) else Fault.WALKED_AWAY
            trade.parties.filter(member=member).update(wants_to_cancel=True, fault=fault)
            _end(position)


def ask_to_cancel(*, trade: Trade, member: Member, now: datetime) -> None:
    """Ask to cancel, or agree to. The trade ends when everyone has, and that is nobody's fault."""
    with acting(trade, member, Action.ASK_TO_CANCEL, now) as position:
        trade.parties.filter(member=member).update(wants_to_cancel=True)
        if all(party.wants_to_cancel for party in position.others):
            _end(position)
        else:
            _record_once(position, Event.Kind.CANCEL_ASKED)


def has_cause_to_cancel(position: Position) -> bool:
    """Whether someone else has asked to cancel, or has turned out not to have what was agreed."""
    asked = any(party.wants_to_cancel for party in position.others)
    short = (Event.Kind.AMEND_ASKED, Event.Kind.VANISHED)
    return asked or any(event.kind in short and event.actor != position.member for event in position.events)


def drop_cancellation(*, trade: Trade, member: Member, now: datetime) -> None:
    with acting(trade, member, Action.CARRY_ON, now) as position:
        trade.parties.filter(member=member).update(wants_to_cancel=False)
        _record_once(position, Event.Kind.CANCEL_DROPPED)


def _receive(position: Position, kind: Event.Kind, text: str = "") -> None:
    trade = position.trade
    trade.in_person = position.in_person
    trade.legs.filter(receiver=position.member).update(received_at=position.now)
    _forget_cancellations(trade)
    record(trade, kind, actor=position.member, text=text, now=position.now)


def _end(position: Position) -> None:
    """Cancel the trade, and keep its terms from being offered again at once."""
    member, now = position.member, position.now
    mutual = all(party.wants_to_cancel for party in position.others)
    end_unsent(position.trade, Event.Kind.CALLED_OFF if mutual else Event.Kind.CANCELLED, actor=member, now=now)
    reason = "" if mutual else _("The trade was cancelled.")
    decline_parcels(member=member, parcels=frozen_parcels(position.trade), reason=reason, mutual=mutual, now=now)


def _forget_cancellations(trade: Trade) -> None:
    """Clear the requests to cancel, which no longer apply once a parcel has moved."""
    trade.parties.update(wants_to_cancel=False)


def _record_once(position: Position, kind: Event.Kind) -> None:
    """Record the event, but tell the others only once a day, in case the member keeps changing their mind."""
    recent = position.trade.events.filter(
        kind=kind, actor=position.member, at__gt=position.now - _REPEATS_ARE_QUIET_FOR
    )
    record(position.trade, kind, actor=position.member, quietly=recent.exists(), now=position.now)
