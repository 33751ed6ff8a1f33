"""A trade as one of its members sees it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from exchange.models import Event, Leg, Member, Party, SiteSettings, Trade
from exchange.models.lines import ParcelLine
from exchange.models.trades import TradeState
from exchange.services.trades.amendments import OpenAmendment, describe_amendments
from exchange.services.trades.feedback import Reputation, reputations
from exchange.services.trades.grading import ConditionQuestion, to_ask_about
from exchange.services.trades.hand_made import goes_on_record, is_uneven
from exchange.services.trades.progress import has_cause_to_cancel
from exchange.services.trades.rules import Action, Position
from exchange.services.trades.terms import (
    Parcel,
    Repricing,
    Terms,
    as_of_today,
    digest_of,
    frozen_parcels,
    own_terms,
    repriced,
)


class OtherParty(NamedTuple):
    party: Party
    reputation: Reputation

    @property
    def member(self) -> Member:
        return self.party.member


class ChangedLine(NamedTuple):
    """A line that a counter-proposal has changed. If its count is the same, it has been given a condition."""

    line: ParcelLine
    mine: bool  # to give, rather than to get
    before: int
    after: int


class RepricedTerms(NamedTuple):
    """A proposal at today's values, if those differ from the values that were proposed."""

    changes: list[Repricing]
    terms: Terms
    digest: str


@dataclass(frozen=True)
class TradeView:
    """All that a trade's page shows to one member."""

    position: Position
    terms: Terms
    third: Parcel | None  # in a ring, the parcel between the two others
    others: list[OtherParty]
    actions: set[Action]
    contact: Member | None
    events: list[Event]  # with those of the proposals that this one replaced
    changed_lines: list[ChangedLine]
    today: RepricedTerms | None
    cancel_takes_everyone: bool
    first_ring: bool
    open_amendments: list[OpenAmendment]
    ungraded: ConditionQuestion | None  # about a dear copy of the member's own
    outcomes: list[Leg]  # if an admin has ruled, or anything went missing

    @property
    def trade(self) -> Trade:
        return self.position.trade

    @property
    def members(self) -> list[Member]:
        """The other members, starting with the one who gives to this member."""
        return list(dict.fromkeys([self.terms.gets.giver, self.terms.gives.receiver]))

    @property
    def digest(self) -> str:
        """The digest of the terms on show, which Accept posts."""
        return self.today.digest if self.today else self.trade.digest

    @property
    def binding_terms(self) -> Terms:
        """The terms that a proposal's buttons speak of: at today's values, if those differ."""
        return self.today.terms if self.today else self.terms

    @property
    def is_uneven(self) -> bool:
        return self.trade.by_hand and is_uneven(self.binding_terms, self.position.site.rules)

    @property
    def is_invited_to_pick(self) -> bool:
        """Whether the member has been asked for something with nothing in return, by one whose spares they may see."""
        return self.terms.gets.is_empty and Action.ACCEPT in self.actions and not self.terms.partner.private_lists

    @property
    def will_be_rated(self) -> bool:
        return self.trade.on_record if self.trade.agreed_at else goes_on_record(self.trade, self.terms)

    @property
    def opening(self) -> Event | None:
        """The event that made this proposal, whose text is the message that came with it."""
        return next((event for event in self.position.events if event.kind in Event.OPENINGS), None)

    @property
    def next_action(self) -> Action | None:
        """The action for the page's main button. Receiving is not it until the parcel has been sent."""
        on_its_way = bool(self.position.incoming.sent_at)
        order = [Action.ACCEPT, Action.SEND, *([Action.RECEIVE] if on_its_way else []), Action.RATE]
        return next((action for action in order if action in self.actions), None)

    @property
    def under_way(self) -> bool:
        """Whether the member can still send, receive or call it off."""
        return bool(self.actions & {Action.SEND, Action.RECEIVE, Action.CANCEL, Action.CARRY_ON})

    @property
    def step(self) -> int:
        """How many of "agree, send, receive, rate" the member has behind them. To meet is to receive."""
        position = self.position
        if self.trade.state in (TradeState.COMPLETED, TradeState.RESOLVED):
            return 3 if Action.RATE in self.actions and not self.rated.rating else 4
        if not self.trade.agreed_at:
            return 0
        return 2 if position.outgoing.has_moved or position.outgoing.is_empty or position.in_person else 1

    @property
    def rated(self) -> Party:
        """The party whom this member rates."""
        return self.position.party(self.terms.gets.giver.pk)

    @property
    def my_rating(self) -> Party | None:
        """The member's own party, once the rating that they were given may be seen."""
        mine = self.position.mine
        return mine if mine.rating and not mine.rating_is_hidden(self.position.now) else None

    @property
    def needs_my_address(self) -> bool:
        position = self.position
        is_to_come = not (position.incoming.has_moved or position.incoming.is_empty or position.in_person)
        expecting = self.trade.state in (TradeState.PROPOSED, *Trade.RESERVING) and is_to_come
        return bool(expecting and position.mine.consented_at and not position.mine.member.has_address)

    @property
    def cancelling_is_no_fault(self) -> bool:
        return has_cause_to_cancel(self.position)

    @property
    def ruling(self) -> Event | None:
        return next((event for event in reversed(self.events) if event.kind in Event.RULINGS), None)

    @property
    def asking_to_cancel(self) -> list[Member]:
        return [other.member for other in self.others if other.party.wants_to_cancel]

    @property
    def unanswered(self) -> list[Member]:
        return [other.member for other in self.others if not other.party.consented_at]

    @property
    def ending(self) -> Event | None:
        """The event that ended the trade, once it is over."""
        afterwards = (Event.Kind.MESSAGE, Event.Kind.RATED, Event.Kind.REPORTED, Event.Kind.UNREPORTED)
        return next((event for event in reversed(self.events) if event.kind not in afterwards), None)

    @property
    def messages_sent(self) -> int:
        return sum(event.kind == Event.Kind.MESSAGE and event.actor == self.position.member for event in self.events)

    @property
    def version(self) -> int:
        return self.events[-1].pk if self.events else 0


def view_of(*, trade: Trade, member: Member, site: SiteSettings, now: datetime) -> TradeView:
    position = Position(trade, member, site, now)
    parcels = frozen_parcels(trade)
    terms = own_terms(parcels, member)
    reputation_of = reputations((party.member for party in position.others), now=now)
    third = next((parcel for parcel in parcels if member not in (parcel.giver, parcel.receiver)), None)
    proposed = trade.state == TradeState.PROPOSED
    return TradeView(
        position=position,
        terms=terms,
        third=third,
        others=[OtherParty(party, reputation_of[party.member_id]) for party in position.others],
        actions=position.allowed(),
        contact=position.contact(),
        events=_earlier_events(trade) + position.events,
        changed_lines=_changed_lines(position, terms),
        today=_today(parcels, member) if proposed else None,
        cancel_takes_everyone=trade.state in Trade.RESERVING and position.cancelling_takes_everyone,
        first_ring=bool(third and proposed and is_new_to_rings(member)),
        open_amendments=describe_amendments(position, parcels),
        ungraded=to_ask_about(position, terms.gives),
        outcomes=_outcomes(position, parcels),
    )


def is_new_to_rings(member: Member) -> bool:
    return not member.trades.rings().exclude(agreed_at=None).exists()


def _outcomes(position: Position, parcels: Sequence[Parcel]) -> list[Leg]:
    legs = [parcel.leg for parcel in parcels if parcel.leg and parcel.leg.fate and parcel.lines]
    ruled = any(event.kind in Event.RULINGS for event in position.events)
    return legs if ruled or any(leg.exceptions for leg in legs) else []


def _earlier_events(trade: Trade) -> list[Event]:
    """The events of the proposals that this one replaced."""
    if not trade.replaces_id:
        return []
    replaced = dict(Trade.objects.filter(circle=trade.circle, state=TradeState.COUNTERED).values_list("pk", "replaces"))
    chain = [trade.replaces_id]
    while earlier := replaced.get(chain[-1]):
        chain.append(earlier)
    return list(Event.objects.filter(trade__in=chain).exclude(kind=Event.Kind.COUNTERED).select_related("actor"))


def _changed_lines(position: Position, after: Terms) -> list[ChangedLine]:
    """What a counter-proposal changed. After an amendment that can no longer be told, and no longer matters."""
    replaced = position.trade.replaces
    if not replaced or any(event.kind == Event.Kind.AMENDED for event in position.events):
        return []
    before = own_terms(frozen_parcels(replaced), position.member)
    changed: list[ChangedLine] = []
    for old, new, mine in ((before.gets, after.gets, False), (before.gives, after.gives, True)):
        was, now = ({(line.item_id, line.copy_type): line.quantity for line in each.lines} for each in (old, new))
        lines = {(line.item_id, line.copy_type): line for line in old.lines + new.lines}
        changes = (ChangedLine(line, mine, was.get(key, 0), now.get(key, 0)) for key, line in lines.items())
        changed += _with_conditions_given([change for change in changes if change.before != change.after])
    return changed


def _with_conditions_given(changes: list[ChangedLine]) -> Iterator[ChangedLine]:
    """Make one change of a line with no condition that has gone, and the new one that has as many of its item."""
    gone = {(each.line.item_id, each.before) for each in changes if each.line.lacks_condition and not each.after}
    new = {(each.line.item_id, each.after) for each in changes if each.line.condition and not each.before}
    counts = Counter(each.line.item_id for each in changes)
    described = {item for item, _copies in gone & new if counts[item] == 2}
    for change in changes:
        if change.line.item_id not in described:
            yield change
        elif change.after:
            yield change._replace(before=change.after)


def _today(parcels: Sequence[Parcel], member: Member) -> RepricedTerms | None:
    today = as_of_today(parcels)
    changes = repriced(parcels, today)
    return RepricedTerms(changes, own_terms(today, member), digest_of(today)) if changes else None
