"""Who may do what to a trade, and when. The transitions enforce this table, and the pages show it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from django.utils.translation import gettext as _

from exchange.models import Amendment, Event, Leg, Line, Member, Party, SiteSettings, Trade
from exchange.models.lines import ParcelLine
from exchange.models.trades import Fate, Fault, TradeState
from exchange.services.errors import NotAllowed, Refused, Stale
from exchange.services.matching.overlaps import refusals_between

RATEABLE = (TradeState.COMPLETED, TradeState.RESOLVED)
OPEN_TO_MESSAGES = (*Trade.OPEN, *RATEABLE)
ENDINGS = (
    Event.Kind.COMPLETED,
    Event.Kind.SETTLED,
    Event.Kind.CANCELLED,
    Event.Kind.CALLED_OFF,
    Event.Kind.ABANDONED,
    Event.Kind.DEPARTED,
    *Event.RULINGS,
)


class Action(StrEnum):
    """What a member does to a trade."""

    ACCEPT = "accept"
    COUNTER = "counter"
    DECLINE = "decline"
    WITHDRAW = "withdraw"
    SEND = "send"
    TRACK = "track"
    RECEIVE = "receive"
    CANCEL = "cancel"
    CARRY_ON = "carry_on"
    REPORT = "report"
    RATE = "rate"
    MESSAGE = "message"
    ASK_TO_CANCEL = "ask_to_cancel"
    AMEND = "amend"
    GRADE = "grade"
    WITHDRAW_REPORT = "withdraw_report"


class AdminAction(StrEnum):
    """What an admin does to a trade, or the site does by itself."""

    EXPIRE = "expire"
    CHASE = "chase"
    RESUME = "resume"
    RESOLVE = "resolve"
    WRITE = "write"


@dataclass
class Position:
    """Where one member stands in a trade."""

    trade: Trade
    member: Member
    site: SiteSettings
    now: datetime

    @cached_property
    def parties(self) -> list[Party]:
        return list(self.trade.parties.select_related("member").order_by("pk"))

    @cached_property
    def legs(self) -> list[Leg]:
        return list(self.trade.legs.all())

    @cached_property
    def events(self) -> list[Event]:
        return list(self.trade.events.select_related("actor"))

    @cached_property
    def amendments(self) -> list[Amendment]:
        """The amendments that wait for an answer."""
        return list(Amendment.objects.filter(leg__trade=self.trade).select_related("leg").order_by("pk"))

    @cached_property
    def reports(self) -> list[Event]:
        """The problems that no admin has answered, and that have not been withdrawn."""
        reports: list[Event] = []
        for event in self.events:
            if event.kind in (Event.Kind.REPORTED, Event.Kind.ESCALATED):
                reports.append(event)
            elif event.kind == Event.Kind.UNREPORTED:
                reports = [report for report in reports if report.actor_id != event.actor_id]
            elif event.kind in (Event.Kind.RESUMED, Event.Kind.RESOLVED, Event.Kind.CANCELLED, Event.Kind.CALLED_OFF):
                reports = []
        return reports

    @cached_property
    def blocked(self) -> bool:
        """Whether there is a block between the member and another party."""
        others = [party.member_id for party in self.others]
        return refusals_between(self.member.pk, others).filter(item=None, deal="").exists()

    @property
    def mine(self) -> Party:
        return self.party(self.member.pk)

    @property
    def others(self) -> list[Party]:
        return [party for party in self.parties if party.member_id != self.member.pk]

    @property
    def incoming(self) -> Leg:
        return next(leg for leg in self.legs if leg.receiver_id == self.member.pk)

    @property
    def outgoing(self) -> Leg:
        return next(leg for leg in self.legs if leg.giver_id == self.member.pk)

    @property
    def incoming_is_being_amended(self) -> bool:
        return any(amendment.leg == self.incoming for amendment in self.amendments)

    @property
    def in_person(self) -> bool:
        return is_in_person(self.trade, [party.member for party in self.parties], self.legs, self.site)

    @property
    def expires_at(self) -> datetime:
        return expiry(self.trade, self.site)

    @property
    def report_until(self) -> datetime:
        """The deadline for reporting a problem, once the trade has ended."""
        ended_at = next((event.at for event in self.events if event.kind in ENDINGS), self.trade.updated_at)
        return ended_at + timedelta(days=self.site.report_days)

    @property
    def rate_until(self) -> datetime:
        """The deadline for rating, once the trade has ended."""
        return rating_ends(self.trade, self.events, self.site)

    @property
    def cancelling_takes_everyone(self) -> bool:
        return takes_everyone_to_cancel(self.trade, self.legs)

    def party(self, member_id: int) -> Party:
        return next(party for party in self.parties if party.member_id == member_id)

    def error_for(self, action: Action) -> Refused | None:
        """The error to raise if the member tries this action now, or None if they may."""
        rule = RULES[action]
        if self.trade.state not in rule.states:
            return out_of_date(self.trade)
        reason = rule.objection(self)
        return NotAllowed(reason) if reason else None

    def allowed(self) -> set[Action]:
        return {action for action in Action if not self.error_for(action)}

    def contact(self) -> Member | None:
        """The member whose address this one may see: their receiver, while there is something to finish or report."""
        receiver = self.party(self.outgoing.receiver_id).member
        reportable = self.trade.state == TradeState.COMPLETED and not self.error_for(Action.REPORT)
        reported = self.trade.state == TradeState.REOPENED and self.outgoing.fate == Fate.ARRIVED  # after completing
        afterwards = (reportable or reported) and not self.blocked
        is_needed = (self.trade.state in Trade.RESERVING or afterwards) and not self.outgoing.is_empty
        return receiver if is_needed and not receiver.deleted_at else None


class Rule(NamedTuple):
    """The states in which an action is possible, and a function that says why a member may not take it."""

    states: tuple[TradeState, ...]
    objection: Callable[[Position], str | None]


def expiry(trade: Trade, site: SiteSettings) -> datetime:
    return trade.created_at + timedelta(days=site.proposal_days)


def is_in_person(trade: Trade, members: Sequence[Member], legs: Iterable[Leg], site: SiteSettings) -> bool:
    """Whether the trade's members are to meet. That follows their settings and the club's, until a parcel moves.

    One member who swaps in person decides it for a swap. A ring has a parcel that they have no part in.
    """
    if trade.in_person is not None or any(leg.sent_at for leg in legs):
        return bool(trade.in_person)
    return not site.posts or (all if trade.is_ring else any)(member.in_person for member in members)


def takes_everyone_to_cancel(trade: Trade, legs: Iterable[Leg]) -> bool:
    return trade.state in Trade.REPORTED or any(leg.has_moved for leg in legs)


def rating_ends(trade: Trade, events: Iterable[Event], site: SiteSettings) -> datetime:
    """When the time for rating ends. It is as long as that for reporting, but a ruling starts it again."""
    ended_at = max((event.at for event in events if event.kind in ENDINGS), default=trade.updated_at)
    return ended_at + timedelta(days=site.report_days)


def out_of_date(trade: Trade) -> Stale:
    return Stale(_("That can no longer be done. This trade is now: %s.") % trade.get_state_display().lower())


def more_than_agreed(line: Line | ParcelLine) -> Refused:
    return Refused(_("The trade has only %(count)d of %(item)s.") % {"count": line.quantity, "item": line.name})


def _why_not_accept(position: Position) -> str | None:
    if position.mine.consented_at:
        return _("You have already accepted.")
    return _("This proposal has expired.") if position.now >= position.expires_at else None


def _why_not_counter(position: Position) -> str | None:
    return _("A ring cannot be edited.") if len(position.parties) > 2 else None


def _why_not_decline(position: Position) -> str | None:
    return _("You have said yes to this proposal. Withdraw it instead.") if position.mine.consented_at else None


def _why_not_withdraw(position: Position) -> str | None:
    return None if position.mine.consented_at else _("This is not your proposal. Decline it instead.")


def _why_not_send(position: Position) -> str | None:
    if position.in_person:
        return _("You are swapping in person, so nothing is sent.")
    if any(amendment.leg == position.outgoing for amendment in position.amendments):
        return _("Wait for the answer to your amendment, or withdraw it, before you send.")
    return _why_not_amend(position)


def _why_not_amend(position: Position) -> str | None:
    if position.outgoing.is_empty:
        return _("You give nothing in this trade.")
    return _("Your items are already marked as sent.") if position.outgoing.has_moved else None


def _why_not_grade(position: Position) -> str | None:
    if not position.mine.consented_at:
        return _("Accept the proposal first.")
    if any(event.kind == Event.Kind.UNGRADED and event.actor == position.member for event in position.events):
        return _("You have chosen to leave that unsaid.")
    return _why_not_amend(position)


def _why_not_track(position: Position) -> str | None:
    on_its_way = position.outgoing.sent_at and not position.outgoing.received_at
    return None if on_its_way else _("A tracking note can be changed only while the parcel is on its way.")


def _why_not_receive(position: Position) -> str | None:
    if position.incoming.is_empty:
        return _("You get nothing in this trade.")
    if position.incoming_is_being_amended:
        return _("An amendment to this parcel is open. You can confirm receipt once that is answered.")
    return _("You have already confirmed receipt.") if position.incoming.received_at else None


def _why_not_cancel(position: Position) -> str | None:
    return _why_not_ask_to_cancel(position) if position.cancelling_takes_everyone else None


def _why_not_ask_to_cancel(position: Position) -> str | None:
    return _("You have already asked to cancel.") if position.mine.wants_to_cancel else None


def _why_not_carry_on(position: Position) -> str | None:
    return None if position.mine.wants_to_cancel else _("You have not asked to cancel.")


def _why_not_report(position: Position) -> str | None:
    if position.trade.state == TradeState.AGREED:
        return None
    if position.now > position.report_until:
        return _("A problem can be reported for %d days after a trade ends.") % position.site.report_days
    ending = next((event.pk for event in position.events if event.kind in ENDINGS), 0)
    mine = [event.kind for event in position.events if event.actor == position.member and event.pk > ending]
    if mine.count(Event.Kind.REPORTED) > mine.count(Event.Kind.UNREPORTED):
        return _("An admin has already looked at the problem that you reported.")
    return None


def _why_not_withdraw_report(position: Position) -> str | None:
    return (
        None
        if any(report.actor == position.member for report in position.reports)
        else _("You have not reported a problem.")
    )


def _why_not_rate(position: Position) -> str | None:
    rated = position.party(position.incoming.giver_id)
    if not position.trade.on_record:
        return _("This trade is not on your records, so it is not rated.")
    if position.mine.fault == Fault.NOT_SENT:
        return _("An admin ruled that your parcel was not sent, so you cannot rate this trade.")
    if rated.rating and not rated.rating_is_hidden(position.now):
        return _("You have already rated this trade.")
    return _("The time for rating this trade is over.") if position.now >= position.rate_until else None


def _why_not_message(position: Position) -> str | None:
    """A block ends the conversation, but only once the trade is over."""
    alone = all(party.member.deleted_at for party in position.others)
    return _("This conversation is closed.") if not position.trade.is_open and (alone or position.blocked) else None


RULES = {
    Action.ACCEPT: Rule((TradeState.PROPOSED,), _why_not_accept),
    Action.COUNTER: Rule((TradeState.PROPOSED,), _why_not_counter),
    Action.DECLINE: Rule((TradeState.PROPOSED,), _why_not_decline),
    Action.WITHDRAW: Rule((TradeState.PROPOSED,), _why_not_withdraw),
    Action.SEND: Rule(Trade.RESERVING, _why_not_send),
    Action.TRACK: Rule(Trade.RESERVING, _why_not_track),
    Action.RECEIVE: Rule(Trade.RESERVING, _why_not_receive),
    Action.CANCEL: Rule(Trade.RESERVING, _why_not_cancel),
    Action.CARRY_ON: Rule(Trade.RESERVING, _why_not_carry_on),
    Action.REPORT: Rule((TradeState.AGREED, TradeState.COMPLETED, TradeState.CANCELLED), _why_not_report),
    Action.RATE: Rule(RATEABLE, _why_not_rate),
    Action.MESSAGE: Rule(OPEN_TO_MESSAGES, _why_not_message),
    Action.ASK_TO_CANCEL: Rule(Trade.RESERVING, _why_not_ask_to_cancel),
    Action.GRADE: Rule((TradeState.PROPOSED, TradeState.AGREED), _why_not_grade),
    Action.AMEND: Rule(Trade.RESERVING, _why_not_amend),
    Action.WITHDRAW_REPORT: Rule(Trade.REPORTED, _why_not_withdraw_report),
}

ADMIN_ACTION_STATES: dict[AdminAction, tuple[TradeState, ...]] = {
    AdminAction.EXPIRE: (TradeState.PROPOSED,),
    AdminAction.CHASE: (TradeState.AGREED,),
    AdminAction.RESUME: Trade.REPORTED,
    AdminAction.RESOLVE: (*Trade.RESERVING, TradeState.REOPENED, *RATEABLE, TradeState.CANCELLED),
    AdminAction.WRITE: (*Trade.RESERVING, TradeState.REOPENED),
}
