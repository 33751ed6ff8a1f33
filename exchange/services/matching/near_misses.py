"""Finds near misses: single wishes that would give a member a swap with someone who wants their spares."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import islice
from operator import or_
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, Window
from django.db.models.functions import RowNumber

from exchange.matching.deals import Deal, Lot, worth_of
from exchange.matching.editions import Supply
from exchange.matching.overlap import Overlap
from exchange.matching.rules import Rules
from exchange.matching.standards import Copies
from exchange.matching.worth import BEST_GRADE, FULL_SHARE
from exchange.models import Entry, ListKind, Member, SiteSettings
from exchange.models.lists import HAS_FREE
from exchange.services.database.bulk import chunks
from exchange.services.matching.appraising import appraiser_for
from exchange.services.matching.editions import EditionMap
from exchange.services.matching.overlaps import Hindrance, matchable, overlaps, pairings, wishes_for, within_reach
from exchange.services.matching.standards import has_any_standard, spares_meeting

# These bound the work for one page however large the market is.
MAX_SPARES_READ = 500
MAX_WISHES_READ = 3_000
MAX_PARTNERS = 60
_PARTNERS_OF_A_LONG_LIST = 6  # each overlap is then long too
MAX_ITEMS_TRIED = 500  # of each partner
PER_PARTNER = 2


class NearMiss(NamedTuple):
    """One of a partner's spares that would make a swap possible, if the member wished for it."""

    partner: Member
    item_id: int
    deal: Deal  # as it would be after wishing for one copy


class RuledOut(NamedTuple):
    """A swap that the member would be offered if they had no caps, or no standards."""

    partner: Member
    hindrance: Hindrance
    deal: Deal


def near_misses(member: Member, site: SiteSettings, *, limit: int = 6) -> list[NearMiss]:
    """Items that, once wished for, would each give the member a further offer or a better one."""
    found = list(islice(_find_misses(member, site), limit)) if member.available else []
    return sorted(found, key=lambda miss: -miss.deal.gets_value)


def ruled_out(member: Member, site: SiteSettings, *, limit: int = 3) -> list[RuledOut]:
    """The best swaps that only the member's own caps or standards prevent."""
    if not (member.available and has_any_standard(member)):
        return []
    rules = site.rules
    to_beat = _to_beat(member, site)
    paired = pairings(member, _top_wishers(member)).items()
    found = [RuledOut(partner, *hindered) for partner, pairing in paired if (hindered := pairing.hindered(rules))]
    own = [each for each in found if each.hindrance != Hindrance.THEIR_STANDARDS]
    good_enough = [each for each in own if each.deal.gets_value > to_beat]
    return sorted(good_enough, key=lambda each: -each.deal.gets_value)[:limit]


def _to_beat(member: Member, site: SiteSettings) -> int:
    """The gain that a new deal must pass to rank among the member's offers."""
    return site.rules.reach(member.offers.filter(rank=site.top_k).values_list("gets_value", flat=True).first() or 0)


def _find_misses(member: Member, site: SiteSettings) -> Iterator[NearMiss]:
    rules = site.rules
    to_beat = _to_beat(member, site)
    suggested: set[int] = set()
    wishers = overlaps(member, _top_wishers(member))
    stuck = (
        (partner, overlap)
        for partner, overlap in wishers.items()
        if _most_gain(overlap, rules) > to_beat and not overlap.best(rules)
    )
    for some in map(dict, chunks(stuck, MAX_PARTNERS // 3)):
        spares = _unlisted_spares(member, {partner.pk: _most_gain(some[partner], rules) for partner in some}, site)
        for partner, overlap in some.items():
            misses = _misses_with(partner, overlap, spares[partner.pk], rules)
            fresh = (miss for miss in misses if miss.deal.gets_value > to_beat and miss.item_id not in suggested)
            for miss in islice(fresh, PER_PARTNER):
                suggested.add(miss.item_id)
                yield miss


def _top_wishers(member: Member) -> list[Member]:
    """The members who wish for the most value among this member's spares, and have spares of their own."""
    dearest = matchable(member, ListKind.SPARE).order_by("-item__value", "item")[:MAX_SPARES_READ]
    values = {item: value or 0 for item, value in dearest.values_list("item", "item__value")}
    editions = EditionMap(values)
    cheapest = {editions.titles.get(item): value for item, value in values.items()}
    wishes = Entry.objects.filter(HAS_FREE, wishes_for(values, editions)).exclude(member=member)
    if member.domestic_only:
        wishes = wishes.filter(member__country=member.country)
    wanted: Counter[int] = Counter()
    for wisher, any_edition, item in wishes.values_list("member", "any_edition", "item")[:MAX_WISHES_READ]:
        wanted[wisher] += cheapest.get(editions.titles.get(item), 0) if any_edition else values[item]
    most = MAX_PARTNERS if len(values) < MAX_SPARES_READ else _PARTNERS_OF_A_LONG_LIST
    has_spares = Exists(Entry.objects.filter(member=OuterRef("pk"), kind=ListKind.SPARE))
    keenest = [wisher for wisher, _ in wanted.most_common(2 * most)]
    wishers = Member.objects.filter(within_reach(member), has_spares, pk__in=keenest)
    return sorted(wishers, key=lambda wisher: (-wanted[wisher.pk], wisher.pk))[:most]


def _unlisted_spares(member: Member, most_gains: dict[int, int], site: SiteSettings) -> dict[int, list[Lot]]:
    """By partner, the dearest spares that the member does not list, worth no more than `most_gains` allows.

    Of each item it is the copy that a new wish would get, which is the best that meets the member's standards.
    """
    wished_titles = member.entries.filter(any_edition=True).values("item__title_key")
    spares = Entry.objects.filter(HAS_FREE, spares_meeting(member.standard), kind=ListKind.SPARE, member__in=most_gains)
    unlisted = spares.exclude(item__in=member.entries.values("item")).exclude(item__title_key__in=wished_titles)
    dearest_values = {partner: (most + 1) * FULL_SHARE // site.shares[-1] for partner, most in most_gains.items()}
    has_worn = Exists(spares.filter(member=OuterRef("member"), item=OuterRef("item"), grade__gt=BEST_GRADE))
    affordable = _at_most(most_gains) | (_at_most(dearest_values) & Q(has_worn))
    place = Window(RowNumber(), partition_by="member", order_by=["-item__value", "item"])
    dearest = unlisted.filter(affordable).annotate(place=place).filter(place__lte=MAX_ITEMS_TRIED)
    rows = list(dearest.values_list("member", "item", "item__value", "grade"))
    appraiser = appraiser_for({item for _partner, item, _value, grade in rows if grade > BEST_GRADE}, site.shares)
    best_copies: dict[tuple[int, int], int] = {}
    for partner, item, value, grade in sorted(rows, key=lambda row: Copies(row[-1], 0, 1).preference):
        best_copies.setdefault((partner, item), appraiser.worth(item, value or 0, grade))
    lots = defaultdict(list)
    for (partner, item), worth in sorted(best_copies.items(), key=lambda each: (-each[1], each[0])):
        if worth <= most_gains[partner]:
            lots[partner].append((item, worth, 1))
    return lots


def _at_most(values: dict[int, int]) -> Q:
    """Selects these members' entries for items up to a value, which is given by member."""
    return reduce(or_, (Q(member=member, item__value__lte=most) for member, most in values.items()))


def _misses_with(partner: Member, overlap: Overlap, spares: list[Lot], rules: Rules) -> Iterator[NearMiss]:
    """Try adding each of the partner's `spares` to the overlap, and yield those that give a deal."""
    for item, worth, quantity in spares:
        gets = sorted([*overlap.gets, (item, worth, quantity)])
        wider = Overlap.of(Supply(gets), Supply(overlap.gives), overlap.vetoes, overlap.smallest)
        if deal := wider.offer(rules):
            yield NearMiss(partner, item, deal)


def _most_gain(overlap: Overlap, rules: Rules) -> int:
    """The most that the member could get in return for everything that the partner wishes for."""
    return rules.most_for(worth_of(overlap.gives))
