"""Saying no: to a deal, to an item with one partner, or to the partner."""

from collections.abc import Sequence
from datetime import datetime

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from exchange.matching.deals import Bundle, bundle_of, fingerprint_of
from exchange.models import Entry, Item, Member, Refusal, SiteSettings
from exchange.services.database.bulk import listed
from exchange.services.database.locks import locked_members
from exchange.services.errors import NotAllowed
from exchange.services.matching.marks import mark_pair
from exchange.services.matching.overlaps import overlap_with, refusals_between
from exchange.services.trades.lapsing import lapse_unmeetable
from exchange.services.trades.terms import Parcel, own_terms, terms_of


def refuse(
    *, member: Member, partner: Member, item: Item | None = None, deal: str = "", reason: str = "", now: datetime
) -> None:
    """Rule out one item with the partner, or the offer whose fingerprint is `deal`. With neither, block them."""
    if member == partner:
        raise NotAllowed(_("You cannot swap with yourself in any case."))
    with locked_members([member.pk, partner.pk]):
        defaults = {"created_at": now, "reason": reason, "lots": _lots(_offered(member, partner, deal)) if deal else []}
        Refusal.objects.get_or_create(member=member, partner=partner, item=item, deal=deal, defaults=defaults)
        mark_pair(member.pk, partner.pk, now=now)
        lapse_unmeetable([member.pk], now=now)


def decline_parcels(
    *, member: Member, parcels: Sequence[Parcel], reason: str = "", mutual: bool = False, now: datetime
) -> None:
    """Keep these terms, of a swap or of a ring, from being offered again while they stay much the same."""
    gets, gives = own_terms(parcels, member)
    third = gives.receiver if gives.receiver != gets.giver else None
    with locked_members([member.pk]):
        Refusal.objects.update_or_create(
            member=member,
            partner=gets.giver,
            item=None,
            deal=fingerprint_of(parcel.bundle for parcel in parcels),
            defaults={"created_at": now, "reason": reason, "lots": _lots(parcels), "third": third, "mutual": mutual},
        )
        for other in filter(None, [gets.giver, third]):
            mark_pair(member.pk, other.pk, now=now)


def refusals_of(member: Member) -> QuerySet[Refusal]:
    """The refusals that the member may undo: their own, and those of trades that they agreed to cancel."""
    return Refusal.objects.filter(Q(member=member) | Q(Q(partner=member) | Q(third=member), mutual=True))


def undo_refusal(*, refusal: Refusal, now: datetime) -> None:
    with locked_members([refusal.member_id]):
        refusal.delete()
        mark_pair(refusal.member_id, refusal.partner_id, now=now)
        if refusal.third_id:
            mark_pair(refusal.member_id, refusal.third_id, now=now)


def follow_merge(*, keep: Item, duplicates: Sequence[Item], now: datetime) -> None:
    """Keep declined deals declined when their items are merged into another. Call this before the lists change."""
    merged = {item.pk for item in duplicates}
    holders = Entry.objects.filter(item__in=listed(merged)).values("member")
    declines = Refusal.objects.exclude(deal="")
    # A deal that was declined in format 1 has only its fingerprint, which the merge would change.
    for bare in declines.filter(Q(member__in=holders) | Q(partner__in=holders), lots=[], third=None):
        lots = _lots(_offered(bare.member, bare.partner, bare.deal))
        if not merged.isdisjoint(item for item, _value, _quantity in lots):
            declines.filter(pk=bare.pk).update(lots=lots)
    for refusal in list(declines.defer("reason")):
        if not merged.isdisjoint(item for item, _value, _quantity in refusal.declined):
            moved = ((keep.pk if item in merged else item, worth, count) for item, worth, count in refusal.declined)
            declines.filter(pk=refusal.pk).update(lots=bundle_of(moved))
            mark_pair(refusal.member_id, refusal.partner_id, now=now)


def has_blocked(member: Member, partner: Member) -> bool:
    return member.refusals.filter(partner=partner, item=None, deal="").exists()


def last_declined(member: Member, partner: Member) -> Refusal | None:
    """The latest direct deal that either of the two declined."""
    return refusals_between(member.pk, [partner.pk]).filter(third=None).exclude(deal="").order_by("pk").last()


def _offered(member: Member, partner: Member, deal: str) -> Sequence[Parcel]:
    """The parcels with this fingerprint, from the member's offers or from the partner's page."""
    offer = member.offers.filter(partner=partner).first()
    for found in (offer and offer.deal, overlap_with(member, partner).best(SiteSettings.load().rules)):
        if found and fingerprint_of([found.gets, found.gives]) == deal:
            return terms_of(member, partner, found.gets, found.gives)
    return []


def _lots(parcels: Sequence[Parcel]) -> Bundle:
    return bundle_of(line.lot for parcel in parcels for line in parcel.lines)
