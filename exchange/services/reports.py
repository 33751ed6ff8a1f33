"""Figures about the whole market, for admins and operators."""

from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef

from exchange.matching.deals import Bundle
from exchange.models import Entry, Item, ListKind, Member, Offer, SiteSettings, Trade
from exchange.money import major
from exchange.services.matching.near_misses import near_misses
from exchange.services.matching.overlaps import PRICED

OFFER_COLUMNS = ("member", "rank", "partner", "gets_value", "gives_value", "gets", "gives")


class Coverage(NamedTuple):
    members: int
    with_offer: int

    @property
    def percent(self) -> float:
        return 100 * self.with_offer / (self.members or 1)


def coverage() -> Coverage:
    members = Member.objects.filter(deleted_at=None)
    return Coverage(members.count(), Offer.objects.filter(rank=1, member__deleted_at=None).count())


def trades_by_state() -> dict[Trade.State, int]:
    counts = dict(Trade.objects.order_by().values_list("state").annotate(count=Count("pk")))
    return {state: counts[state] for state in Trade.State if state in counts}


def market_report() -> dict[str, object]:
    """How well the market serves its members. Searches for a near miss for each member with no offer."""
    site, covered = SiteSettings.load(), coverage()
    priced = Entry.objects.filter(PRICED, member=OuterRef("pk"))
    ready = Member.objects.filter(*(Exists(priced.filter(kind=kind)) for kind in ListKind))
    unserved = ready.filter(~Exists(Offer.objects.filter(member=OuterRef("pk"))))
    nearly = sum(bool(near_misses(member, site, limit=1)) for member in unserved.iterator())
    return {
        "members": covered.members,
        "with_both_lists": ready.count(),
        "with_offer": covered.with_offer,
        "with_offer_or_near_miss": covered.with_offer + nearly,
        "items": Item.objects.count(),
        "priced_items": Item.objects.exclude(value=None).count(),
        "offers": Offer.objects.count(),
        "trades": {state.value: count for state, count in trades_by_state().items()},
    }


def offer_rows() -> Iterator[tuple[object, ...]]:
    """Each member's top k, in the order of OFFER_COLUMNS."""
    codes = dict(Item.objects.values_list("pk", "code"))

    def written(bundle: Bundle) -> str:
        return "|".join(f"{codes[item]}*{quantity}" for item, quantity in bundle)

    offers = (
        Offer.objects.filter(rank__lte=SiteSettings.load().top_k)
        .order_by("member", "rank")
        .values_list("member__username", "rank", "partner__username", "gets_value", "gives_value", "gets", "gives")
    )
    for member, rank, partner, got, given, gets, gives in offers.iterator():
        if all(item in codes for item, _ in gets + gives):  # otherwise it is about to be replaced
            yield member, rank, partner, major(got), major(given), written(gets), written(gives)
