"""An offer as a page shows it, whether it is a swap or a ring."""

from collections.abc import Iterable, Sequence
from itertools import islice
from math import ceil
from typing import NamedTuple, Self

from exchange.matching.deals import Deal, fingerprint_of
from exchange.models import Member, RingOffer
from exchange.services.matching.editions import LOWEST_CAP, dear_editions
from exchange.services.trades.feedback import Reputation, reputations
from exchange.services.trades.proposals import last_agreed
from exchange.services.trades.terms import Parcel, ParcelOutline, Terms, describe, digest_of, swap_outlines

# A longer offer is shown in part, and can be accepted only on a page that shows all of it.
MAX_LINES = 40
ABRIDGED_LINES = 6


class OfferOutline(NamedTuple):
    """A swap or a ring as the search found it."""

    parcels: tuple[ParcelOutline, ...]  # what the member gets, what they give and, in a ring, the third
    values: tuple[int, ...]  # of each parcel
    shortfall: int  # the proved distance from the best, in basis points

    @classmethod
    def of_swap(cls, member: Member, partner: Member, deal: Deal) -> Self:
        parcels = swap_outlines(member, partner, deal.gets, deal.gives)
        return cls(parcels, (deal.gets_value, deal.gives_value), deal.shortfall)

    @classmethod
    def of_ring(cls, ring: RingOffer) -> Self:
        gets, gives, third = ring.bundles
        parcels = (
            ParcelOutline(ring.gets_from, ring.member, gets),
            ParcelOutline(ring.member, ring.gives_to, gives),
            ParcelOutline(ring.gives_to, ring.gets_from, third),
        )
        return cls(parcels, (ring.gets_value, ring.gives_value, ring.third_value), ring.shortfall)

    @property
    def others(self) -> list[Member]:
        """The other members, starting with the one whom the member gets from."""
        gets, _gives, *third = self.parcels
        return [parcel.giver for parcel in (gets, *third)]

    @property
    def is_long(self) -> bool:
        return sum(len(parcel.bundle) for parcel in self.parcels) > MAX_LINES


class Partner(NamedTuple):
    member: Member
    reputation: Reputation


class Outlook(NamedTuple):
    """What a partner's answer may depend on, besides their country and when they were last here."""

    awaiting: int = 0  # proposals that they have yet to answer
    mutual: bool = False  # whether this is among their best offers too


class Evened(NamedTuple):
    """The new value of the side that "Even it up" would change. Both are None if it would not help."""

    given: int | None = None
    got: int | None = None


class Card(NamedTuple):
    """All that `offers/card.html` shows of one offer, and that its buttons post."""

    outline: OfferOutline
    parcels: list[Parcel]  # in the outline's order
    partners: list[Partner]
    after: int  # what Accept posts with the digest: see `last_agreed`

    # `offers.with_outlooks` adds these to a swap.
    outlook: Outlook = Outlook()
    evened: Evened = Evened()

    @property
    def terms(self) -> Terms:
        return Terms(*self.parcels[:2])

    @property
    def third(self) -> Parcel | None:
        """In a ring, the parcel between the two others."""
        return self.parcels[2] if len(self.parcels) > 2 else None

    @property
    def abridged(self) -> bool:
        return any(parcel.unshown_items for parcel in self.parcels)

    @property
    def uneven(self) -> bool:
        return len(set(self.outline.values)) > 1

    @property
    def digest(self) -> str:
        return digest_of(self.parcels)

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(parcel.bundle for parcel in self.outline.parcels)

    @property
    def within_percent(self) -> int:
        return ceil(self.outline.shortfall / 100)


def make_cards(member: Member, offers: Sequence[OfferOutline], *, abridge: bool = True) -> list[Card]:
    """Describe the member's offers in a fixed number of queries, leaving out any that a new value has just outdated."""
    if not offers:
        return []
    shown = [ABRIDGED_LINES if abridge and offer.is_long else None for offer in offers]
    outlines = [each._replace(shown=most) for offer, most in zip(offers, shown, strict=True) for each in offer.parcels]
    described = iter(describe(outlines))
    reputation_of = reputations({other for offer in offers for other in offer.others})
    after = last_agreed(member) if None in shown else 0  # only a card that is shown whole has an Accept button
    cards = []
    for offer in offers:
        parcels = list(islice(described, len(offer.parcels)))
        if tuple(parcel.value for parcel in parcels) == offer.values:
            cards.append(Card(offer, parcels, [Partner(each, reputation_of[each.pk]) for each in offer.others], after))
    return cards


def dear_editions_in(member: Member, parcels: Iterable[Parcel]) -> dict[int, int]:
    """Apply `dear_editions` to the lines of parcels that the member would get."""
    items = {line.item_id for parcel in parcels for line in parcel.lines if line.value > LOWEST_CAP}
    return dear_editions(member, items) if items else {}
