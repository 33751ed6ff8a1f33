"""Who may do what to a trade, and when. The transitions enforce this table, and the pages show it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from django.utils.translation import gettext as _

from exchange.models import Amendment, Event, Leg, Line, Member, Party, SiteSettings, Trade
from exchange.models.lines import ParcelLine
from exchange.models.trades import Fate, Fault
from exchange.services.errors import NotAllowed, Refused, Stale
from exchange.services.matching.overlaps import between

State = Trade.State

RATEABLE = (State.COMPLETED, State.RESOLVED)
TALKATIVE = (*Trade.OPEN, *RATEABLE)
_Kind = Event.Kind
ENDINGS = (_Kind.COMPLETED, _Kind.SETTLED, _Kind.CANCELLED, _Kind.ABANDONED, _Kind.DEPARTED, _Kind.RESOLVED)


class Action(StrEnum):
    ACCEPT = "accept"
    COUNTER = "counter"
    DECLINE = "decline"
    WITHDRAW = "withdraw"
    SEND = "send"
    RECEIVE = "receive"
    CANCEL = "cancel"
    CARRY_ON = "carry_on"
    REPORT = "report"
    RATE = "rate"
    MESSAGE = "message"
    ASK_TO_CANCEL = "ask_to_cancel"
    AMEND = "amend"
    WITHDRAW_REPORT = "withdraw_report"


class Duty(StrEnum):
    """What an admin or the site does."""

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
        """The open ones."""
        return list(Amendment.objects.filter(leg__trade=self.trade).select_related("leg").order_by("pk"))

    @cached_property
    def reports(self) -> list[Event]:
        """The problems that no admin has answered, and that have not been withdrawn."""
        reports: list[Event] = []
        for event in self.events:
            if event.kind in (_Kind.REPORTED, _Kind.ESCALATED):
                reports.append(event)
            elif event.kind == _Kind.UNREPORTED:
                reports = [report for report in reports if report.actor_id != event.actor_id]
            elif event.kind in (_Kind.RESUMED, _Kind.RESOLVED, _Kind.CANCELLED):
                reports = []
        return reports

    @cached_property
    def blocked(self) -> bool:
        others = [party.member_id for party in self.others]
        return between(self.member.pk, others).filter(item=None, deal="").exists()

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
    def expires_at(self) -> datetime:
        return expiry(self.trade, self.site)

    @property
    def report_until(self) -> datetime:
        """For a trade that has ended."""
        ended_at = next((event.at for event in self.events if event.kind in ENDINGS), self.trade.updated_at)
        return ended_at + timedelta(days=self.site.report_days)

    @property
    def rate_until(self) -> datetime:
        """For a trade that has ended."""
        return rating_ends(self.trade, self.events, self.site)

    @property
    def cancelling_takes_everyone(self) -> bool:
        return takes_everyone_to_cancel(self.trade, self.legs)

    def party(self, member_id: int) -> Party:
        return next(party for party in self.parties if party.member_id == member_id)

    def refusal(self, action: Action) -> Refused | None:
        rule = RULES[action]
        if self.trade.state not in rule.states:
            return out_of_date(self.trade)
        reason = rule.objection(self)
        return NotAllowed(reason) if reason else None

    def allowed(self) -> set[Action]:
        return {action for action in Action if not self.refusal(action)}

    def contact(self) -> Member | None:
        """Whose address the member may see: the one they post to, while there is something to finish or report."""
        receiver = self.party(self.outgoing.receiver_id).member
        reportable = self.trade.state == State.COMPLETED and not self.refusal(Action.REPORT)
        reported = self.trade.state == State.REOPENED and self.outgoing.fate == Fate.ARRIVED  # not if it was cancelled
        afterwards = (reportable or reported) and not self.blocked
        return receiver if (self.trade.state in Trade.RESERVING or afterwards) and not receiver.deleted_at else None


class Rule(NamedTuple):
    states: tuple[State, ...]
    objection: Callable[[Position], str | None]


def expiry(trade: Trade, site: SiteSettings) -> datetime:
    return trade.created_at + timedelta(days=site.proposal_days)


def takes_everyone_to_cancel(trade: Trade, legs: Iterable[Leg]) -> bool:
    return trade.state in Trade.REPORTED or any(leg.has_moved for leg in legs)


def rating_ends(trade: Trade, events: Iterable[Event], site: SiteSettings) -> datetime:
    """Members have as long to rate as to report, but an admin's ruling starts the time again."""
    ended_at = max((event.at for event in events if event.kind in ENDINGS), default=trade.updated_at)
    return ended_at + timedelta(days=site.report_days)


def out_of_date(trade: Trade) -> Stale:
    return Stale(_("That can no longer be done. This trade is now: %s.") % trade.get_state_display().lower())


def more_than_agreed(line: Line | ParcelLine) -> Refused:
    return Refused(_("The trade has only %(count)d of %(item)s.") % {"count": line.quantity, "item": line.name})


def _accepting(at: Position) -> str | None:
    if at.mine.consented_at:
        return _("You have already accepted.")
    return _("This proposal has expired.") if at.now >= at.expires_at else None


def _countering(at: Position) -> str | None:
    return _("A ring cannot be edited.") if len(at.parties) > 2 else None


def _declining(at: Position) -> str | None:
    return _("You have said yes to this proposal. Withdraw it instead.") if at.mine.consented_at else None


def _withdrawing(at: Position) -> str | None:
    return None if at.mine.consented_at else _("This is not your proposal. Decline it instead.")


def _sending(at: Position) -> str | None:
    if any(amendment.leg == at.outgoing for amendment in at.amendments):
        return _("Wait for the answer to your amendment, or withdraw it, before you send.")
    return _amending(at)


def _amending(at: Position) -> str | None:
    return _("Your items are already marked as sent.") if at.outgoing.has_moved else None


def _receiving(at: Position) -> str | None:
    return _("You have already confirmed receipt.") if at.incoming.received_at else None


def _cancelling(at: Position) -> str | None:
    return _asking_to_cancel(at) if at.cancelling_takes_everyone else None


def _asking_to_cancel(at: Position) -> str | None:
    return _("You have already asked to cancel.") if at.mine.wants_to_cancel else None


def _carrying_on(at: Position) -> str | None:
    return None if at.mine.wants_to_cancel else _("You have not asked to cancel.")


def _reporting(at: Position) -> str | None:
    if at.trade.state == State.AGREED:
        return None
    if at.now > at.report_until:
        return _("A problem can be reported for %d days after a trade ends.") % at.site.report_days
    ending = next((event.pk for event in at.events if event.kind in ENDINGS), 0)
    mine = [event.kind for event in at.events if event.actor == at.member and event.pk > ending]
    if mine.count(_Kind.REPORTED) > mine.count(_Kind.UNREPORTED):
        return _("An admin has already looked at the problem that you reported.")
    return None


def _withdrawing_a_report(at: Position) -> str | None:
    return None if any(report.actor == at.member for report in at.reports) else _("You have not reported a problem.")


def _rating(at: Position) -> str | None:
    rated = at.party(at.incoming.giver_id)
    if at.mine.fault == Fault.NOT_SENT:
        return _("An admin ruled that your parcel was not sent, so you cannot rate this trade.")
    if rated.rating and not rated.rating_is_hidden(at.now):
        return _("You have already rated this trade.")
    return _("The time for rating this trade is over.") if at.now >= at.rate_until else None


def _messaging(at: Position) -> str | None:
    """A block ends the conversation, but not while there is a trade to finish."""
    alone = all(party.member.deleted_at for party in at.others)
    return _("This conversation is closed.") if not at.trade.is_open and (alone or at.blocked) else None


RULES = {
    Action.ACCEPT: Rule((State.PROPOSED,), _accepting),
    Action.COUNTER: Rule((State.PROPOSED,), _countering),
    Action.DECLINE: Rule((State.PROPOSED,), _declining),
    Action.WITHDRAW: Rule((State.PROPOSED,), _withdrawing),
    Action.SEND: Rule(Trade.RESERVING, _sending),
    Action.RECEIVE: Rule(Trade.RESERVING, _receiving),
    Action.CANCEL: Rule(Trade.RESERVING, _cancelling),
    Action.CARRY_ON: Rule(Trade.RESERVING, _carrying_on),
    Action.REPORT: Rule((State.AGREED, State.COMPLETED, State.CANCELLED), _reporting),
    Action.RATE: Rule(RATEABLE, _rating),
    Action.MESSAGE: Rule(TALKATIVE, _messaging),
    Action.ASK_TO_CANCEL: Rule(Trade.RESERVING, _asking_to_cancel),
    Action.AMEND: Rule(Trade.RESERVING, _amending),
    Action.WITHDRAW_REPORT: Rule(Trade.REPORTED, _withdrawing_a_report),
}

DUTIES: dict[Duty, tuple[State, ...]] = {
    Duty.EXPIRE: (State.PROPOSED,),
    Duty.CHASE: (State.AGREED,),
    Duty.RESUME: Trade.REPORTED,
    Duty.RESOLVE: (*Trade.RESERVING, State.REOPENED),
    Duty.WRITE: (*Trade.RESERVING, State.REOPENED),
}
