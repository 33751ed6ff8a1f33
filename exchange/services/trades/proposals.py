"""From an offer to an agreed trade."""

from collections.abc import Sequence
from datetime import datetime

from django.db.models import Max
from django.utils.translation import gettext as _

from exchange.matching.deals import Bundle, fingerprint_of
from exchange.models import Event, Leg, Line, Member, Party, Refusal, SiteSettings, Trade
from exchange.models.trades import TradeState, circle_of, ring_circle
from exchange.services.database.locks import locked_members
from exchange.services.errors import NotAllowed, Refused, Stale
from exchange.services.trades import refusals, stock
from exchange.services.trades.lapsing import lapse_unmeetable, obstacle
from exchange.services.trades.rules import Action, AdminAction
from exchange.services.trades.terms import Parcel, as_of_today, digest_of, frozen_parcels, repriced, terms_of
from exchange.services.trades.timeline import acting, acting_as_admin, locked_trade, record


def accept_offer(*, member: Member, partner: Member, seen: str, after: int, now: datetime) -> Trade:
    """Propose the stored offer with this partner, provided that its terms still have the digest `seen`.

    `after` is what `last_agreed` gave when the terms were shown. It tells a second click from a second trade.
    """
    with locked_members([member.pk, partner.pk]):
        if offer := member.offers.filter(partner=partner).first():
            gets = offer.deal.gets
            gives = offer.deal.gives
            return propose(member=member, partner=partner, gets=gets, gives=gives, seen=seen, after=after, now=now)
        return join_or_refuse(member=member, circle=circle_of(member.pk, partner.pk), seen=seen, after=after, now=now)


def propose(
    *,
    member: Member,
    partner: Member,
    gets: Bundle,
    gives: Bundle,
    seen: str,
    after: int,
    replaces: int | None = None,
    now: datetime,
) -> Trade:
    """Propose any eligible exchange, or accept it if the partner has proposed the very same.

    Two members have one open proposal at most. To counter it, give its id as `replaces`.
    """
    with locked_members([member.pk, partner.pk]) as members:
        terms = terms_of(members[member.pk], members[partner.pk], gets, gives)
        return propose_parcels(member=member, parcels=terms, seen=seen, replaces=replaces, after=after, now=now)


def propose_parcels(
    *,
    member: Member,
    parcels: Sequence[Parcel],
    seen: str,
    after: int,
    replaces: int | None = None,
    now: datetime,
) -> Trade:
    """Propose these parcels of a swap or a ring, as `propose` does. Lock their members before describing them."""
    circle = circle_for(parcels)
    if trade := _join(member, circle, seen, after, now):
        return trade
    _check(member, parcels, seen)
    previous = Trade.objects.select_for_update(no_key=True).filter(circle=circle, state=TradeState.PROPOSED).first()
    if previous and previous.pk != replaces:
        others = ", ".join(str(parcel.giver) for parcel in parcels if parcel.giver != member)
        raise Stale(_("You and %s already have an open proposal. Settle that one first.") % others)
    if replaces and not previous:
        raise Stale(_("The proposal that you were answering is no longer open. Nothing was sent."))
    if previous:
        with acting(previous, member, Action.COUNTER, now):
            record(previous, Event.Kind.COUNTERED, actor=member, state=TradeState.COUNTERED, quietly=True, now=now)
    trade = _freeze(member, parcels, previous, now)
    record(trade, Event.Kind.REPROPOSED if previous else Event.Kind.PROPOSED, actor=member, now=now)
    return trade


def join_or_refuse(*, member: Member, circle: str, seen: str, after: int, now: datetime) -> Trade:
    """Handle Accept on an offer that is no longer stored. Join the trade that was made from it, or else refuse."""
    if trade := _join(member, circle, seen, after, now):
        return trade
    raise Stale(_("That offer has gone, because your lists or theirs changed. Nothing was sent."))


def accept(*, trade: Trade, member: Member, seen: str, now: datetime) -> None:
    """Consent to a proposal. The last consent reserves the copies and lapses the proposals that needed them.

    If values have changed since the proposal, `seen` must be the digest of its parcels as they are today.
    """
    with locked_trade(trade, member, TradeState.PROPOSED, TradeState.AGREED):
        if trade.parties.filter(member=member).exclude(consented_at=None).exists():
            return  # a double click
        with acting(trade, member, Action.ACCEPT, now):
            parcels = frozen_parcels(trade)
            if reason := obstacle(parcels):
                record(trade, Event.Kind.LAPSED, actor=None, text=reason, state=TradeState.LAPSED, now=now)
            else:
                _check_values(parcels, seen)
                _consent(trade, member, parcels, now)
    if reason:
        raise Stale(reason)


def decline(*, trade: Trade, member: Member, reason: str = "", now: datetime) -> None:
    """Turn down someone else's proposal, which ends it. Much the same deal is not offered again."""
    with acting(trade, member, Action.DECLINE, now):
        record(trade, Event.Kind.DECLINED, actor=member, text=reason, state=TradeState.DECLINED, now=now)
        refusals.decline_parcels(member=member, parcels=frozen_parcels(trade), reason=reason, now=now)


def decline_offer(*, member: Member, partner: Member, deal: str, reason: str = "", now: datetime) -> Trade | None:
    """Turn down the offer with the fingerprint `deal`. Returns the proposal that the two still have open, if any."""
    with locked_members([member.pk, partner.pk]):
        circle = circle_of(member.pk, partner.pk)
        if not decline_if_proposed(member=member, circle=circle, deal=deal, reason=reason, now=now):
            refusals.refuse(member=member, partner=partner, deal=deal, reason=reason, now=now)
        return open_proposal(member, partner)


def decline_if_proposed(*, member: Member, circle: str, deal: str, reason: str, now: datetime) -> bool:
    """Decline the proposal that was made of an offer while the member's page showed it. Says whether there was one."""
    unanswered = member.parties.filter(consented_at=None).values("trade")
    trade = Trade.objects.filter(pk__in=unanswered, circle=circle, state=TradeState.PROPOSED).first()
    if not trade or fingerprint_of(parcel.bundle for parcel in frozen_parcels(trade)) != deal:
        return False
    decline(trade=trade, member=member, reason=reason, now=now)
    return True


def withdraw(*, trade: Trade, member: Member, now: datetime) -> None:
    with acting(trade, member, Action.WITHDRAW, now):
        record(trade, Event.Kind.WITHDRAWN, actor=member, state=TradeState.WITHDRAWN, now=now)


def expire(*, trade: Trade, now: datetime) -> None:
    with acting_as_admin(trade, AdminAction.EXPIRE):
        record(trade, Event.Kind.EXPIRED, actor=None, state=TradeState.EXPIRED, now=now)


def open_proposal(member: Member, partner: Member) -> Trade | None:
    return Trade.objects.filter(circle=circle_of(member.pk, partner.pk), state=TradeState.PROPOSED).first()


def last_agreed(member: Member) -> int:
    """When the member last agreed a trade, in microseconds, or 0. Accept buttons post this as `after`."""
    return _microseconds(member.trades.aggregate(last=Max("agreed_at"))["last"])


def circle_for(parcels: Sequence[Parcel]) -> str:
    """The `Trade.circle` of a trade of these parcels."""
    if len(parcels) == 2:
        return circle_of(*(parcel.giver.pk for parcel in parcels))
    receivers = {parcel.giver.pk: parcel.receiver.pk for parcel in parcels}
    members = [parcels[0].giver.pk]
    while len(members) < len(parcels):
        members.append(receivers[members[-1]])
    return ring_circle(*members)


def _join(member: Member, circle: str, seen: str, after: int, now: datetime) -> Trade | None:
    """If a trade with these terms exists, add the member's consent and return it. Two clicks then make one trade."""
    same = Trade.objects.filter(circle=circle, digest=seen)
    if proposal := same.filter(state=TradeState.PROPOSED).first():
        accept(trade=proposal, member=member, seen=seen, now=now)
        return proposal
    agreed = same.filter(state__in=Trade.RESERVING).order_by("pk").last()
    return agreed if agreed and _microseconds(agreed.agreed_at) > after else None


def _microseconds(time: datetime | None) -> int:
    return round(time.timestamp() * 1_000_000) if time else 0


def _check(member: Member, parcels: Sequence[Parcel], seen: str) -> None:
    """Refuse parcels that are not the ones `seen`, or that the member may not propose."""
    values = [parcel.value for parcel in parcels]
    others = [p.giver for p in parcels if p.giver != member]
    if digest_of(parcels) != seen:
        raise Stale(_("The terms changed before you accepted, so nothing was sent. Here they are now."))
    if not SiteSettings.load().rules.eligible(min(values), max(values)):
        raise NotAllowed(_("The two sides are too far apart in value to be a fair swap here."))
    if any(line.quantity < 1 for parcel in parcels for line in parcel.lines):
        raise NotAllowed(_("Each item in a swap needs at least one copy."))
    if reason := obstacle(parcels):
        raise Refused(reason)
    deal = fingerprint_of(parcel.bundle for parcel in parcels)
    declines = Refusal.objects.filter(member__in=others, partner__in=[member, *others], mutual=False)
    if declined := declines.filter(deal=deal).first():
        raise NotAllowed(_("%s has declined this very deal. Try changing it.") % declined.member)


def _check_values(parcels: Sequence[Parcel], seen: str) -> None:
    today = as_of_today(parcels)
    if repriced(parcels, today) and seen != digest_of(today):
        raise Stale(_("Some values have changed since this was proposed. Check them, and accept again."))


def _consent(trade: Trade, member: Member, parcels: Sequence[Parcel], now: datetime) -> None:
    trade.parties.filter(member=member).update(consented_at=now)
    if trade.parties.filter(consented_at=None).exists():
        record(trade, Event.Kind.CONSENTED, actor=member, now=now)
        return
    for parcel in parcels:
        stock.reserve(parcel, now=now)
    trade.agreed_at = now
    record(trade, Event.Kind.AGREED, actor=member, state=TradeState.AGREED, now=now)
    lapse_unmeetable([parcel.giver.pk for parcel in parcels], now=now)


def _freeze(proposer: Member, parcels: Sequence[Parcel], previous: Trade | None, now: datetime) -> Trade:
    """Store the parcels as a new proposal, with the proposer's consent."""
    trade = Trade.objects.create(
        circle=circle_for(parcels), digest=digest_of(parcels), replaces=previous, created_at=now, updated_at=now
    )
    others = [Party(trade=trade, member=parcel.giver) for parcel in parcels if parcel.giver != proposer]
    Party.objects.bulk_create([Party(trade=trade, member=proposer, consented_at=now), *others])
    for parcel in parcels:
        leg = Leg.objects.create(trade=trade, giver=parcel.giver, receiver=parcel.receiver, value=parcel.value)
        Line.objects.bulk_create([Line.from_parcel_line(line, leg=leg) for line in parcel.lines], batch_size=1000)
    return trade
