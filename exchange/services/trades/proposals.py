"""From an offer to an agreed trade."""

from datetime import datetime, timedelta

from django.utils.translation import gettext as _

from exchange.matching.deals import Bundle
from exchange.models import Event, Leg, Line, Member, Party, Refusal, SiteSettings, Trade
from exchange.models.trades import circle_of
from exchange.services import refusals
from exchange.services.errors import Refused
from exchange.services.locking import locked_members
from exchange.services.trades import stock
from exchange.services.trades.terms import Term, Terms, frozen_parcels, frozen_terms, terms_of
from exchange.services.trades.timeline import holding, record

State = Trade.State


def accept_offer(*, member: Member, partner: Member, seen: str, now: datetime) -> Trade:
    """Propose the stored offer with this partner, provided that its terms still have the digest `seen`."""
    with locked_members([member.pk, partner.pk]):
        if trade := _accept_again(member, partner, seen, now):
            return trade
        offer = member.offers.filter(partner=partner).first()
        if offer is None:
            raise Refused(_("That offer has gone, because your lists or theirs changed. Nothing was sent."))
        return propose(member=member, partner=partner, gets=offer.deal.gets, gives=offer.deal.gives, seen=seen, now=now)


def propose(
    *,
    member: Member,
    partner: Member,
    gets: Bundle,
    gives: Bundle,
    seen: str,
    replaces: int | None = None,
    now: datetime,
) -> Trade:
    """Propose any eligible exchange, or accept it if the partner has proposed the very same.

    Two members have one open proposal at most. To counter it, give its id as `replaces`.
    """
    with locked_members([member.pk, partner.pk]) as members:
        member, partner = members[member.pk], members[partner.pk]
        if trade := _accept_again(member, partner, seen, now):
            return trade
        terms = terms_of(member, partner, gets, gives)
        _check(terms, seen)
        previous = open_proposal(member, partner)
        if (previous and previous.pk) != replaces:
            if previous:
                raise Refused(_("You and %s already have an open proposal. Settle that one first.") % partner)
            raise Refused(_("The proposal that you were answering is no longer open. Nothing was sent."))
        if previous:
            record(previous, Event.Kind.COUNTERED, actor=member, state=State.COUNTERED, now=now)
        trade = _freeze(terms, previous, now)
        record(trade, Event.Kind.PROPOSED, actor=member, now=now)
        return trade


def accept(*, trade: Trade, member: Member, now: datetime) -> None:
    """Consent to a proposal. The last consent reserves the copies and lapses the proposals that needed them."""
    with holding(trade, member, State.PROPOSED, State.AGREED):
        if not trade.parties.filter(member=member, consented_at=None).update(consented_at=now):
            return  # a double click
        if now >= expiry(trade, SiteSettings.load()):
            raise Refused(_("This proposal has expired."))
        if trade.parties.filter(consented_at=None).exists():
            return
        parcels = frozen_parcels(trade)
        if reason := stock.obstacle(parcels):
            raise Refused(reason)
        for parcel in parcels:
            stock.reserve(parcel, now=now)
        trade.agreed_at = now
        record(trade, Event.Kind.AGREED, actor=member, state=State.AGREED, now=now)
        stock.lapse_unmeetable([parcel.giver.pk for parcel in parcels], now=now)


def decline(*, trade: Trade, member: Member, now: datetime) -> None:
    """Turn down the other side's proposal. The same deal is not offered again."""
    with holding(trade, member, State.PROPOSED):
        if _has_consented(trade, member):
            raise Refused(_("This is your own proposal. Withdraw it instead."))
        record(trade, Event.Kind.DECLINED, actor=member, state=State.DECLINED, now=now)
        terms = frozen_terms(trade, member)
        refusals.refuse(member=member, partner=terms.partner, deal=terms.fingerprint, now=now)


def withdraw(*, trade: Trade, member: Member, now: datetime) -> None:
    with holding(trade, member, State.PROPOSED):
        if not _has_consented(trade, member):
            raise Refused(_("This is not your proposal. Decline it instead."))
        record(trade, Event.Kind.WITHDRAWN, actor=member, state=State.WITHDRAWN, now=now)


def expire(*, trade: Trade, now: datetime) -> None:
    with holding(trade, None, State.PROPOSED):
        record(trade, Event.Kind.EXPIRED, actor=None, state=State.EXPIRED, now=now)


def expiry(trade: Trade, site: SiteSettings) -> datetime:
    return trade.created_at + timedelta(days=site.proposal_days)


def open_proposal(member: Member, partner: Member) -> Trade | None:
    return Trade.objects.filter(circle=circle_of(member.pk, partner.pk), state=State.PROPOSED).first()


def _accept_again(member: Member, partner: Member, seen: str, now: datetime) -> Trade | None:
    """The open trade on these very terms, with the member's consent added. This makes repeated clicks one trade."""
    trade = Trade.objects.filter(circle=circle_of(member.pk, partner.pk), digest=seen, state__in=Trade.OPEN).first()
    if trade and trade.state == State.PROPOSED:
        accept(trade=trade, member=member, now=now)
    return trade


def _check(terms: Terms, seen: str) -> None:
    if terms.digest != seen:
        raise Refused(_("The terms changed before you accepted, so nothing was sent. Here they are now."))
    if not SiteSettings.load().rules.eligible(terms.gets.value, terms.gives.value):
        raise Refused(_("The two sides are too far apart in value to be a fair swap here."))
    if any(line.quantity < 1 for parcel in terms for line in parcel.lines):
        raise Refused(_("Each item in a swap needs at least one copy."))
    if reason := stock.obstacle(terms):
        raise Refused(reason)
    if Refusal.objects.filter(member=terms.partner, partner=terms.gives.giver, deal=terms.fingerprint).exists():
        raise Refused(_("%s has declined this very deal. Try changing it.") % terms.partner)


def _freeze(terms: Terms, previous: Trade | None, now: datetime) -> Trade:
    proposer, partner = terms.gives.giver, terms.partner
    trade = Trade.objects.create(
        circle=circle_of(proposer.pk, partner.pk),
        digest=terms.digest,
        replaces=previous,
        created_at=now,
        updated_at=now,
    )
    Party.objects.bulk_create(
        [Party(trade=trade, member=proposer, consented_at=now), Party(trade=trade, member=partner)]
    )
    for parcel in terms:
        leg = Leg.objects.create(trade=trade, giver=parcel.giver, receiver=parcel.receiver, value=parcel.value)
        lines = [_line(leg, term) for term in parcel.lines]
        Line.objects.bulk_create(lines, batch_size=1000)
    return trade


def _line(leg: Leg, term: Term) -> Line:
    fields = term._asdict()
    del fields["picture_version"]
    return Line(leg=leg, **fields)


def _has_consented(trade: Trade, member: Member) -> bool:
    return trade.parties.filter(member=member, consented_at__isnull=False).exists()
