"""A trade as one of its members sees it, and their list of trades."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from django.db.models import Case, QuerySet, When

from exchange.models import Event, Leg, Member, Party, SiteSettings, Trade
from exchange.services.trades.endings import needs_everyone_to_cancel
from exchange.services.trades.feedback import Reputation, reputations
from exchange.services.trades.rules import Action, Position
from exchange.services.trades.terms import (
    Parcel,
    Repricing,
    Term,
    Terms,
    as_of_today,
    digest_of,
    frozen_parcels,
    own_terms,
    repriced,
)

State = Trade.State


class Other(NamedTuple):
    party: Party
    reputation: Reputation

    @property
    def member(self) -> Member:
        return self.party.member


class Amendment(NamedTuple):
    """A line that a counter-proposal has changed."""

    line: Term
    mine: bool  # to give, rather than to get
    before: int
    after: int


class Today(NamedTuple):
    """A proposal at today's values, where those are not the ones proposed."""

    changes: list[Repricing]
    terms: Terms
    digest: str


@dataclass(frozen=True)
class TradeView:
    position: Position
    terms: Terms
    third: Parcel | None  # in a ring, the parcel between the two others
    others: list[Other]
    actions: set[Action]
    contact: Member | None
    events: list[Event]  # with those of the proposals that this one replaced
    amendments: list[Amendment]
    today: Today | None
    cancel_takes_everyone: bool
    first_ring: bool

    @property
    def trade(self) -> Trade:
        return self.position.trade

    @property
    def members(self) -> list[Member]:
        """The one who gives to this member comes first."""
        return list(dict.fromkeys([self.terms.gets.giver, self.terms.gives.receiver]))

    @property
    def next_action(self) -> Action | None:
        """The one to lead with. Receipt waits its turn until there is something to receive."""
        on_its_way = bool(self.position.incoming.sent_at)
        order = [Action.ACCEPT, Action.SEND, *([Action.RECEIVE] if on_its_way else []), Action.RATE]
        return next((action for action in order if action in self.actions), None)

    @property
    def under_way(self) -> bool:
        """Whether the member can still send, receive or call it off."""
        return bool(self.actions & {Action.SEND, Action.RECEIVE, Action.CANCEL, Action.CARRY_ON})

    @property
    def step(self) -> int:
        """How many of "agree, send, receive, rate" the member has behind them."""
        at = self.position
        if self.trade.state in (State.COMPLETED, State.RESOLVED):
            return 3 if Action.RATE in self.actions else 4
        return 0 if not self.trade.agreed_at else 1 if not at.outgoing.has_moved else 2

    @property
    def asking_to_cancel(self) -> list[Member]:
        return [other.member for other in self.others if other.party.wants_to_cancel]

    @property
    def unanswered(self) -> list[Member]:
        return [other.member for other in self.others if not other.party.consented_at]

    @property
    def ending(self) -> Event | None:
        """For a trade that is over, the event that ended it."""
        afterwards = (Event.Kind.MESSAGE, Event.Kind.RATED)
        return next((event for event in reversed(self.events) if event.kind not in afterwards), None)

    @property
    def messages_sent(self) -> int:
        return sum(event.kind == Event.Kind.MESSAGE and event.actor == self.position.member for event in self.events)

    @property
    def version(self) -> int:
        return self.events[-1].pk if self.events else 0


class Summary(NamedTuple):
    """A trade in a list."""

    trade: Trade
    others: list[Member]
    incoming: Leg
    outgoing: Leg
    my_turn: bool


def view_of(*, trade: Trade, member: Member, site: SiteSettings, now: datetime) -> TradeView:
    position = Position(trade, member, site, now)
    parcels = frozen_parcels(trade)
    terms = own_terms(parcels, member)
    standing = reputations(party.member for party in position.others)
    third = next((parcel for parcel in parcels if member not in (parcel.giver, parcel.receiver)), None)
    proposed = trade.state == State.PROPOSED
    return TradeView(
        position=position,
        terms=terms,
        third=third,
        others=[Other(party, standing[party.member_id]) for party in position.others],
        actions=position.allowed(),
        contact=position.contact(),
        events=_earlier_events(trade) + position.events,
        amendments=_amendments(own_terms(frozen_parcels(trade.replaces), member), terms) if trade.replaces else [],
        today=_today(parcels, member) if proposed else None,
        cancel_takes_everyone=trade.state in Trade.RESERVING and needs_everyone_to_cancel(trade),
        first_ring=bool(third and proposed and is_new_to_rings(member)),
    )


def version_of(trade: Trade) -> int:
    """Changes whenever something happens to the trade, as `TradeView.version` does."""
    return trade.events.values_list("pk", flat=True).last() or 0


def is_new_to_rings(member: Member) -> bool:
    return not member.trades.rings().exclude(agreed_at=None).exists()


def trades_of(member: Member) -> QuerySet[Trade]:
    """The open ones first. Pass them, or a page of them, to `summaries`."""
    open_first = Case(When(state__in=Trade.OPEN, then=0), default=1)
    return member.trades.order_by(open_first, "-updated_at", "-pk")


def summaries(member: Member, trades: Iterable[Trade]) -> list[Summary]:
    trades = list(trades)
    if not trades:
        return []
    legs = list(Leg.objects.filter(trade__in=trades).select_related("giver"))
    unanswered = member.parties.filter(trade__in=trades, trade__state=State.PROPOSED, consented_at=None)
    to_answer = set(unanswered.values_list("trade", flat=True))
    rows = []
    for trade in trades:
        own = [leg for leg in legs if leg.trade_id == trade.pk]
        incoming = next(leg for leg in own if leg.receiver_id == member.pk)
        outgoing = next(leg for leg in own if leg.giver_id == member.pk)
        to_send = trade.state == State.AGREED and not outgoing.has_moved
        others = [incoming.giver, *(leg.giver for leg in own if leg not in (incoming, outgoing))]
        rows.append(Summary(trade, others, incoming, outgoing, my_turn=trade.pk in to_answer or to_send))
    return rows


def _earlier_events(trade: Trade) -> list[Event]:
    if not trade.replaces_id:
        return []
    replaced = dict(Trade.objects.filter(circle=trade.circle, state=State.COUNTERED).values_list("pk", "replaces"))
    chain = [trade.replaces_id]
    while earlier := replaced.get(chain[-1]):
        chain.append(earlier)
    return list(Event.objects.filter(trade__in=chain).exclude(kind=Event.Kind.COUNTERED).select_related("actor"))


def _amendments(before: Terms, after: Terms) -> list[Amendment]:
    amendments = []
    for old, new, mine in ((before.gets, after.gets, False), (before.gives, after.gives, True)):
        was = old.copies
        now = new.copies
        lines = {line.item_id: line for line in old.lines + new.lines}
        amendments += [
            Amendment(line, mine, was[item], now[item]) for item, line in lines.items() if was[item] != now[item]
        ]
    return amendments


def _today(parcels: Sequence[Parcel], member: Member) -> Today | None:
    today = as_of_today(parcels)
    changes = repriced(parcels, today)
    return Today(changes, own_terms(today, member), digest_of(today)) if changes else None
