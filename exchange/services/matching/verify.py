"""Checks stored offers, entries and reservations against the promises in docs/matching.md."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from django.db.models import Count, Exists, F, OuterRef, Q, Sum

from exchange.importing.grades import grade_of, language_bits
from exchange.matching.deals import BASIS_POINTS, is_part_of, worth_of
from exchange.matching.market import Market
from exchange.matching.rules import Rules
from exchange.models import (
    Entry,
    Handover,
    Leg,
    Line,
    ListKind,
    Member,
    MetWish,
    Offer,
    PackingLine,
    Party,
    SiteSettings,
    SwapDay,
    Trade,
)
from exchange.models.lists import Slot, copy_type_of
from exchange.models.trades import EMPTY_LEG, Fate, Fault, TradeState
from exchange.services.database.bulk import chunks
from exchange.services.matching.mirror import load_market


def offer_faults(members: Iterable[Member]) -> Iterator[str]:
    """Describe each breach of promises 1 to 4 for these members, by a fresh read of the market and the exact search."""
    site = SiteSettings.load()
    market = load_market()
    for chunk in chunks(members, 200):
        offers: dict[int, list[Offer]] = defaultdict(list)
        for offer in Offer.objects.filter(member__in=chunk).order_by("rank"):
            offers[offer.member_id].append(offer)
        partners_deals = {(o.partner_id, o.member_id): o.deal.flipped() for o in _partners_offers(offers)}
        for member in chunk:
            for fault in _faults(member.pk, offers[member.pk], market, site):
                yield f"{member}: {fault}"
            for offer in offers[member.pk]:
                if partners_deals.get((member.pk, offer.partner_id), offer.deal) != offer.deal:
                    yield f"{member}: offer {offer.rank} differs from the deal that the partner sees"


def reservation_faults() -> Iterator[str]:
    """Promise 5: reserved copies are exactly those of agreed trades and draws, and trades have everyone's consent."""
    promised: Counter[Slot] = Counter()
    lines = Line.objects.filter(leg__trade__state__in=Trade.RESERVING).order_by()
    given, wished = Sum("quantity"), Sum(F("quantity") - F("unwished"))
    for kind, role, total in ((ListKind.SPARE, "leg__giver", given), (ListKind.WISH, "leg__receiver", wished)):
        for member, item, copies in lines.values_list(role, "item").annotate(copies=total):
            promised[Slot(member, kind, item)] = copies
    met = MetWish.objects.filter(leg__trade__state__in=Trade.RESERVING)
    for member, item, wished_item, copies in met.values_list("leg__receiver", "item", "wished_item", "quantity"):
        promised[Slot.of_wish(member, item)] -= copies
        promised[Slot.of_wish(member, wished_item, any_edition=True)] += copies
    packing = PackingLine.objects.filter(attendance__day__state__in=SwapDay.RESERVING)
    for member, item, copies in packing.values_list("attendance__member", "item", "quantity"):
        promised[Slot(member, ListKind.SPARE, item)] += copies
    for handover in Handover.objects.filter(packing_line__in=packing).select_related("packing_line", "receiver"):
        promised[handover.slot] += handover.quantity
    reserved: Counter[Slot] = Counter()
    for entry in Entry.objects.filter(reserved__gt=0):
        reserved[entry.slot] += entry.reserved
    for key in sorted(promised.keys() | reserved.keys()):
        if promised[key] != reserved[key]:
            copies = f"{reserved[key]} of {key.list_code} item {key.item}"
            yield f"member {key.member}: {copies} reserved, {promised[key]} promised"
    bound = Q(trade__state__in=[*Trade.RESERVING, TradeState.COMPLETED])
    for party in Party.objects.filter(bound, consented_at=None).select_related("member"):
        yield f"{party.member}: bound to trade {party.trade_id} without consent"
    went = Leg.objects.filter(trade=OuterRef("trade"), giver=OuterRef("member"), fate__in=[Fate.ARRIVED, Fate.LOST])
    for party in Party.objects.filter(Exists(went), fault=Fault.NOT_SENT).select_related("member"):
        yield f"{party.member}: blamed for not sending a parcel that went in trade {party.trade_id}"


def hand_made_faults() -> Iterator[str]:
    """Describe each trade that takes a liberty without saying that it was made by hand, or that pads a record."""
    lines = Line.objects.filter(leg__trade=OuterRef("pk"))
    is_a_gift = Exists(Leg.objects.filter(EMPTY_LEG, trade=OuterRef("pk")))
    is_uneven = is_a_gift | Exists(lines.filter(value=0))
    trades = Trade.objects.order_by("pk")
    for trade in trades.filter(is_uneven | Exists(lines.filter(unwished__gt=0)), by_hand=False):
        yield f"trade {trade.pk}: is a gift, or has unvalued or unwished copies, and was not made by hand"
    for trade in trades.filter(is_a_gift, on_record=True, agreed_at__isnull=False):
        yield f"trade {trade.pk}: is a gift, and counts on its members' records"
    for trade in trades.filter(on_record=False, parties__rating__isnull=False).distinct():
        yield f"trade {trade.pk}: is off the record, and has been rated"
    has_lines = Exists(Line.objects.filter(leg=OuterRef("pk")))
    for leg in Leg.objects.filter(EMPTY_LEG ^ ~Q(has_lines)):
        yield f"trade {leg.trade_id}: is wrong about whether a parcel is empty"


def entry_faults() -> Iterator[str]:
    """Describe each entry that counts a copy or a wish twice, or that disagrees with itself."""
    for entry in Entry.objects.filter(vanished__gt=F("reserved")):
        yield f"member {entry.member_id}: item {entry.item_id} lists copies that were ruled gone and are not reserved"
    for_any = Entry.objects.filter(any_edition=True).values_list("member", "item__title_key")
    for member, title, _count in for_any.annotate(wishes=Count("*")).filter(wishes__gt=1):
        yield f"member {member}: several wishes for any edition of title {title}"
    spares = Entry.objects.filter(kind=ListKind.SPARE)
    described = spares.exclude(condition="", language="").values_list("member", "item", "condition", "language")
    alike = Counter((member, item, copy_type_of(*words)) for member, item, *words in described.iterator())
    for member, item, _copy_type in (key for key, entries in alike.items() if entries > 1):
        yield f"member {member}: alike copies of item {item} are listed twice"
    for condition, language, *keys in spares.values_list("condition", "language", "grade", "language_bits").distinct():
        if keys != [grade_of(condition), language_bits(language)]:
            yield f"copies described as {condition!r} in {language!r} are matched as something else"


def _partners_offers(offers: dict[int, list[Offer]]) -> Iterator[Offer]:
    """The offers that these members' partners have with them."""
    partners = {offer.partner_id for own in offers.values() for offer in own}
    for ids in chunks(partners):
        yield from Offer.objects.filter(member__in=ids, partner__in=list(offers))


def _faults(member: int, offers: list[Offer], market: Market, site: SiteSettings) -> Iterator[str]:
    rules = site.rules
    exact = Rules(site.beta, 0)
    candidates = market.candidates(member, rules)
    gains = _best_gains(member, candidates.best_first(), market, site, exact)
    if [offer.rank for offer in offers] != list(range(1, len(gains) + 1)):
        yield f"has {len(offers)} offers and should have {len(gains)}"
        return
    if [offer.gets_value for offer in offers] != sorted((offer.gets_value for offer in offers), reverse=True):
        yield "offers are out of order"
    for offer, gain in zip(offers, gains, strict=True):
        overlap = market.overlap(member, offer.partner_id)
        deal = offer.deal
        is_there = is_part_of(deal.gets, overlap.gets) and is_part_of(deal.gives, overlap.gives)
        if offer.partner_id not in candidates.partners or overlap.declined(deal):
            yield f"offer {offer.rank} is with a partner, or of a deal, that is ruled out"
        elif not is_there or (worth_of(deal.gets), worth_of(deal.gives)) != (deal.gets_value, deal.gives_value):
            yield f"offer {offer.rank} is not made of free, wished-for copies at today's values"
        elif not rules.eligible(deal.gets_value, deal.gives_value):
            yield f"offer {offer.rank} is not eligible"
        elif deal.smaller_value < overlap.smallest:
            yield f"offer {offer.rank} is smaller than one of the two will swap"
        elif best := overlap.best(exact):
            # If the search met its work limit, check the offer against the weaker guarantee that it states.
            share = BASIS_POINTS - deal.shortfall
            sides = (deal.gets_value, best.gets_value), (deal.gives_value, best.gives_value)
            if any(got * BASIS_POINTS < most * share for got, most in sides):
                yield f"offer {offer.rank} is further from the best exchange than it claims"
            if gain > rules.reach(deal.gets_value):
                yield f"offer {offer.rank} is worth {deal.gets_value}, and one worth {gain} exists"


def _best_gains(
    member: int, candidates: Iterable[tuple[int, int]], market: Market, site: SiteSettings, exact: Rules
) -> list[int]:
    """The true gains of the best offers that the member is due, highest first."""
    gains: list[int] = []
    due = market.offers_due(member, site.top_k)
    for partner, bound in candidates:
        if len(gains) == due and bound <= gains[-1]:
            break
        overlap = market.overlap(member, partner)
        if offered := overlap.offer(site.rules):
            past_limit = offered.shortfall > site.epsilon * BASIS_POINTS
            best = offered if past_limit else overlap.best(exact) or offered
            gains = sorted([*gains, best.gets_value], reverse=True)[:due]
    return gains
