"""Checks stored rings against the promises in docs/matching.md."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest

from exchange.matching.deals import BASIS_POINTS, Bundle, RingDeal, is_part_of, worth_of
from exchange.matching.market import Market
from exchange.matching.ring_overlap import RingOverlap
from exchange.matching.rings import RankedRing, top_rings
from exchange.matching.rules import Rules
from exchange.models import Mark, MatchingState, Member, RingMark, RingSearch, SiteSettings
from exchange.models.trades import ring_circle
from exchange.services.database.bulk import chunks
from exchange.services.matching.mirror import load_market
from exchange.services.matching.ring_runs import stored_rings


def ring_faults(members: Iterable[Member]) -> Iterator[str]:
    """Describe each broken promise in these members' rings.

    A ring that a worker is due to check is passed over. So is a ranking, if the market has changed since its search.
    """
    site = SiteSettings.load()
    if not site.rings or not RingSearch.objects.exists():
        return
    market = load_market()
    searches = _searches_of_this_market()
    marks = list(RingMark.objects.values_list("member", "kind"))
    waiting = {member for member, _ in marks}
    changed = {member for member, kind in marks if kind == RingMark.Kind.CHANGED}
    parcels: dict[str, set[Bundle]] = {}
    for chunk in chunks((member for member in members if member.pk not in waiting), 200):
        stored = stored_rings([member.pk for member in chunk])
        for member in chunk:
            for rank, (gets_from, gives_to, deal) in enumerate(stored[member.pk], 1):
                if gets_from in changed or gives_to in changed:
                    continue
                circle = ring_circle(gets_from, member.pk, gives_to)
                if fault := _fault(deal, market.ring_overlap(member.pk, gets_from, gives_to), site.rules):
                    yield f"{member}: ring {rank} {fault}"
                elif parcels.setdefault(circle, set(deal.bundles)) != set(deal.bundles):
                    yield f"{member}: ring {rank} differs from the ring that another of the three sees"
            if member.pk in searches:
                faults = _ranking_faults(member.pk, stored[member.pk], searches[member.pk], market, site)
                yield from (f"{member}: {fault}" for fault in faults)


def _searches_of_this_market() -> dict[int, int]:
    """The `untried` bound of each member's search, if the market has not changed since it was made."""
    if Mark.objects.filter(published=False).exists():
        return {}
    return dict(RingSearch.objects.filter(revision=MatchingState.load().revision).values_list("member", "untried"))


def _fault(deal: RingDeal, overlap: RingOverlap, rules: Rules) -> str | None:
    if not all(map(is_part_of, deal.bundles, overlap.lots)) or tuple(map(worth_of, deal.bundles)) != deal.values:
        return "is not made of copies that can go between these three, at today's values"
    if overlap.was_declined(deal):
        return "has been declined"
    if not rules.eligible(min(deal.values), max(deal.values)):
        return "is not eligible"
    if not overlap.large_enough(deal.values):
        return "has a parcel that is smaller than one of the three will swap"
    best = overlap.best(Rules(rules.beta, 0)) or deal
    share = BASIS_POINTS - deal.shortfall
    if any(value * BASIS_POINTS < most * share for value, most in zip(deal.values, best.values, strict=True)):
        return "is further from the best for these three than it claims"
    return None


def _ranking_faults(
    member: int, rings: list[RankedRing], untried: int, market: Market, site: SiteSettings
) -> Iterator[str]:
    gains = [ring.deal.gets_value for ring in rings]
    if gains != sorted(gains, reverse=True):
        yield "rings are out of order"
    for rank, (best, gain) in enumerate(zip_longest(_best_gains(member, market, site), gains, fillvalue=0), 1):
        if best > max(site.rules.reach(gain), untried):
            yield f"ring {rank} is {f'worth {gain}' if gain else 'missing'}, and one worth {best} exists"


def _best_gains(member: int, market: Market, site: SiteSettings) -> list[int]:
    """The gains of the member's best rings by the exact search.

    It counts only the rings that the site's own search would offer with its full guarantee.
    """
    gains = []
    for gets_from, gives_to, deal in top_rings(market, member, Rules(site.beta, 0)).rings:
        offered = market.ring_overlap(member, gets_from, gives_to).offer(site.rules)
        if offered and offered.shortfall <= site.epsilon * BASIS_POINTS:
            gains.append(deal.gets_value)
    return gains
