"""The five promises, checked from raw rows with exhaustive search. None of the site's own matching is used."""

from collections import Counter, defaultdict
from fractions import Fraction

from django.utils import timezone

from exchange.matching.draw import faults as draw_faults
from exchange.models import (
    Entry,
    Event,
    Handover,
    Item,
    Line,
    Mark,
    Member,
    Offer,
    PackingLine,
    Party,
    Refusal,
    SiteSettings,
    SwapDay,
)
from exchange.services.matching import verify
from exchange.services.swap_days.draw_input import read_draw_input
from exchange.services.swap_days.standing import Standing
from exchange.services.swap_days.values import beta_of
from exchange.services.swap_days.verify import swap_day_faults
from tests.matching.exhaustive import exhaustive_search

GRADES = {"Like new": 1, "Very good": 2, "Good": 3, "Fair": 4}
GRADES |= {"Mint": 1, "Near mint": 1, "Lightly played": 2, "Played": 3, "Poor": 5, "Damaged": 5, "Well loved": 6}
LANGUAGES = {"English": 1, "German": 2, "French": 4}


def assert_settled(declined=()):
    """`declined` holds (member id, partner id, gets, gives) for each deal that was turned down."""
    assert not Mark.objects.exists()
    oracle = Oracle([*declined, *declined_by_cancelling()])
    for member in oracle.members:
        oracle.check_offers(member)
    check_reservations()
    check_one_wish_for_each_title()
    assert faults() == []


def declined_by_cancelling():
    """The deals of cancelled swaps, unless whoever cancelled has since allowed them again."""
    for event in Event.objects.filter(kind__in=["cancelled", "called_off"]):
        for refusal in Refusal.objects.filter(member=event.actor_id, created_at=event.at, third=None):
            bundles = defaultdict(list)
            for line in Line.objects.filter(leg__trade=event.trade_id).select_related("leg"):
                bundles[line.leg.receiver_id].append((line.item_id, line.worth, line.quantity))
            yield refusal.member_id, refusal.partner_id, bundles[refusal.member_id], bundles[refusal.partner_id]


def faults():
    return [
        *verify.offer_faults(Member.objects.all()),
        *verify.entry_faults(),
        *verify.reservation_faults(),
        *verify.hand_made_faults(),
        *swap_day_faults(),
    ]


def check_reservations():
    binding = ["agreed", "disputed"]
    promised = Counter()
    received, reserved = Counter(), Counter()
    for line in Line.objects.filter(leg__trade__state__in=binding).select_related("leg"):
        promised[line.leg.giver_id, "spare", line.item_id, line.condition, line.language] += line.quantity
        promised[line.leg.receiver_id, "wish", line.item_id] += line.quantity - line.unwished
        received[line.leg.receiver_id] += line.quantity - line.unwished
    for packing in PackingLine.objects.filter(attendance__day__state__in=["drawn", "handover"]):
        promised[packing.attendance.member_id, "spare", packing.item_id, packing.condition, packing.language] += (
            packing.quantity
        )
        for handover in packing.handovers.all():
            promised[handover.receiver.member_id, "wish", packing.item_id] += handover.quantity
            received[handover.receiver.member_id] += handover.quantity
    for entry in Entry.objects.all():
        assert entry.reserved <= entry.quantity
        place = entry.member_id, entry.kind, entry.item_id
        if entry.kind == "spare":
            assert promised.pop((*place, entry.condition, entry.language), 0) == entry.reserved
        else:
            assert entry.any_edition or entry.reserved <= promised[place]
            reserved[entry.member_id] += entry.reserved
    assert reserved == received
    assert not [slot for slot in promised if "spare" in slot]
    assert not Party.objects.filter(trade__state__in=[*binding, "completed"], consented_at=None).exists()


def check_copies(trade):
    """Each line names copies that its giver lists, and that some wish of its receiver takes, unless it says not."""
    oracle = Oracle(declined=())
    for line in Line.objects.filter(leg__trade=trade).select_related("leg"):
        named = {"item": line.item, "condition": line.condition, "language": line.language}
        spare = Entry.objects.get(member=line.leg.giver_id, kind="spare", **named)
        assert spare.quantity >= line.quantity
        if trade.state == "proposed" and line.unwished < line.quantity and line.value:
            assert any(oracle.takes(wish, spare) for wish in oracle.wishes[line.leg.receiver_id])
        assert trade.by_hand or not line.unwished


def wishes_ledger():
    """The copies that each member wishes for, plus those that they have got and had wished for."""
    totals = Counter()
    for wish in Entry.objects.filter(kind="wish"):
        totals[wish.member_id] += wish.quantity
    for line in Line.objects.exclude(leg__fate="").select_related("leg"):
        totals[line.leg.receiver_id] += min(line.quantity - line.lost - line.kept, line.quantity - line.unwished)
    for handover in Handover.objects.filter(receiver__day__state="closed"):
        totals[handover.receiver.member_id] += handover.quantity - handover.handed_back
    return +totals


def check_sheets(day):
    """Of a draw that has just been published, or whose hand-over has just started."""
    oracle = Oracle(declined=())
    got, given = defaultdict(Counter), defaultdict(Counter)
    for handover in Handover.objects.filter(receiver__day=day):
        packing = handover.packing_line
        giver, receiver = packing.attendance.member_id, handover.receiver.member_id
        pair = frozenset((giver, receiver))
        assert not oracle.vetoes & {(pair, None), (pair, packing.item_id)}
        assert not day.withheld.filter(member=giver, kind="spare", item=packing.item_id).exists()
        oracle.values[packing.item_id] = packing.value
        assert any(oracle.takes(wish, packing) for wish in oracle.wishes[receiver] if wish.reserved)
        assert packing.share in (100, oracle.share_of(packing, day.shares))  # the item may have counted in full
        copy = packing.item_id, max(1, packing.value * packing.share // 100)
        got[receiver][copy] += handover.quantity
        given[giver][copy] += handover.quantity
    for attendance in day.attendances.filter(member__in={*got, *given}):
        gets, gives = got[attendance.member_id], given[attendance.member_id]
        smaller, larger = sorted(sum(oracle.prices(bundle)) for bundle in (gets, gives))
        assert attendance.status == "joined"
        assert smaller >= Fraction(day.beta) * larger
        assert not items_in(gets) & items_in(gives)
        assert not attendance.most_copies or max(gets.total(), gives.total()) <= attendance.most_copies


def check_fit_of_draws():
    """The pages' quick check of each draw agrees with the solver's own rules, on a hall that is read whole."""
    for day in SwapDay.objects.filter(state__in=SwapDay.DRAWABLE):
        standing = Standing(day, now=timezone.now())
        for draw in filter(lambda draw: draw and draw.lines, [standing.published, standing.pending]):
            reader = read_draw_input(day, at_door=standing.door_is_open)
            moves = reader.moves(draw.lines)
            holds = _copies_at_values(reader.lines(moves)) == _copies_at_values(draw.lines)
            assert (holds and not any(draw_faults(reader.hall, beta_of(day), moves))) == (not draw.objections)


def _copies_at_values(lines):
    return Counter((line.item, line.value, line.share) for line in lines for _ in range(line.quantity))


def check_one_wish_for_each_title():
    wishes = Counter(Entry.objects.filter(any_edition=True).values_list("member", "item__title_key"))
    assert max(wishes.values(), default=0) <= 1


class Oracle:
    def __init__(self, declined):
        self.site = site = SiteSettings.load()
        self.beta, self.share, self.k = Fraction(site.beta), 1 - Fraction(site.epsilon), site.top_k
        self.members = Member.objects.in_bulk()
        self.values = dict(Item.objects.exclude(value=None).values_list("pk", "value"))
        self.in_full = set(Item.objects.filter(value_origin="default").values_list("pk", flat=True))
        self.names = dict(Item.objects.values_list("pk", "name"))  # in these markets, a name is a title
        self.spares, self.wishes = defaultdict(list), defaultdict(list)
        for entry in Entry.objects.order_by("item"):
            if entry.kind == "wish":
                self.wishes[entry.member_id].append(entry)
            elif entry.item_id in self.values:
                self.spares[entry.member_id] += [entry] * (entry.quantity - entry.reserved)
        self.vetoes = {(frozenset((r.member_id, r.partner_id)), r.item_id) for r in Refusal.objects.filter(deal="")}
        self.declined = defaultdict(list)
        for member, partner, gets, gives in declined:
            self.declined[member, partner].append((copies(gets), copies(gives)))
            self.declined[partner, member].append((copies(gives), copies(gets)))
        proposed = Party.objects.filter(trade__state="proposed").exclude(trade__circle__contains=">")
        self.proposals = Counter(proposed.values_list("member", flat=True))
        self.offers = {(o.member_id, o.partner_id): o for o in Offer.objects.order_by("rank")}
        self.supplies = {}

    def supply(self, giver, receiver):
        if (giver, receiver) not in self.supplies:
            self.supplies[giver, receiver] = self.work_out_supply(giver, receiver)
        return self.supplies[giver, receiver].copy()

    def work_out_supply(self, giver, receiver):
        two, pair = (self.members[giver], self.members[receiver]), frozenset((giver, receiver))
        away = any(not m.is_active or m.paused or m.absent for m in two)
        abroad = two[0].country != two[1].country and any(m.domestic_only for m in two)
        if giver == receiver or away or abroad or (pair, None) in self.vetoes:
            return Counter()
        left = [copy for copy in self.spares[giver] if (pair, copy.item_id) not in self.vetoes]
        left.sort(key=lambda copy: (self.values[copy.item_id], copy.item_id, *order_of_sending(copy)))
        shared = Counter()
        for wish in sorted(self.wishes[receiver], key=lambda wish: wish.any_edition):
            for copy in [copy for copy in left if self.takes(wish, copy)][: wish.quantity - wish.reserved]:
                left.remove(copy)
                share = 100 if copy.item_id in self.in_full else self.share_of(copy, self.site.shares)
                shared[copy.item_id, max(1, self.values[copy.item_id] * share // 100)] += 1
        return shared

    def share_of(self, copy, shares):
        return [100, *shares, shares[-1]][GRADES.get(copy.condition, 0)]

    def takes(self, wish, copy):
        member, value = self.members[wish.member_id], self.values[copy.item_id]
        worst = member.worst_grade if wish.worst_grade is None else wish.worst_grade
        languages = member.languages if wish.languages is None else wish.languages
        same_title = self.names[wish.item_id] == self.names[copy.item_id]
        return (
            (same_title if wish.any_edition else wish.item_id == copy.item_id)
            and GRADES.get(copy.condition, 0) <= (worst or 6)
            and (not languages or copy.language not in LANGUAGES or LANGUAGES[copy.language] & languages)
            and member.cheapest_item <= value <= (wish.up_to or value)
        )

    def smallest(self, one, other):
        two = self.members[one], self.members[other]
        abroad = two[0].country != two[1].country
        return max(max(m.smallest_swap, m.smallest_swap_abroad * abroad) for m in two)

    def prices(self, bundle):
        return [worth for _item, worth in bundle.elements()]

    def check_offers(self, member):
        offers = [offer for (owner, _), offer in self.offers.items() if owner == member]
        gains = {}
        for partner in self.members:
            can_get, can_give = self.supply(partner, member), self.supply(member, partner)
            can_get, can_give = without_shared_items([can_get, can_give])
            best = exhaustive_search(self.prices(can_get), self.prices(can_give), self.beta)
            if best and min(best) < self.smallest(member, partner):
                best = None
            if offer := self.offers.get((member, partner)):
                self.check_offer(offer, can_get, can_give, best)
            # Several deals can be within ε of the best. If one is much like a declined one, there may be no offer.
            if best and (
                offer or not any(self.may_hide(*d, can_get, can_give, best) for d in self.declined[member, partner])
            ):
                gains[partner] = best[0]
        true_top = sorted(gains.values(), reverse=True)[: self.k + self.proposals[member]]
        assert [offer.rank for offer in offers] == list(range(1, len(true_top) + 1))
        assert offers == sorted(offers, key=lambda offer: -offer.gets_value)
        for offer, gain in zip(offers, true_top, strict=True):
            assert offer.gets_value >= self.share * gain

    def may_hide(self, gets, gives, can_get, can_give, best):
        return worth_among(can_get + can_give, items_in(gets + gives)) >= Fraction(9, 10) * self.share * sum(best)

    def fits(self, gets, gives, can_get, can_give, best):
        if not (gets <= can_get and gives <= can_give):
            return False
        got, given = sum(self.prices(gets)), sum(self.prices(gives))
        eligible = self.beta * got <= given and self.beta * given <= got
        return eligible and got >= self.share * best[0] and given >= self.share * best[1]

    def check_offer(self, offer, can_get, can_give, best):
        gets, gives = copies(offer.gets), copies(offer.gives)
        assert best
        assert self.fits(gets, gives, can_get, can_give, best)
        assert (offer.gets_value, offer.gives_value) == (sum(self.prices(gets)), sum(self.prices(gives)))
        assert min(offer.gets_value, offer.gives_value) >= self.smallest(offer.member_id, offer.partner_id)
        for declined in self.declined[offer.member_id, offer.partner_id]:
            assert list(map(items_in, declined)) != [items_in(gets), items_in(gives)]
        if theirs := self.offers.get((offer.partner_id, offer.member_id)):
            assert (theirs.gets, theirs.gives) == (offer.gives, offer.gets)


def order_of_sending(copy):
    return GRADES.get(copy.condition, 9), LANGUAGES.get(copy.language, 9)


def copies(bundle):
    """{(item, worth of one): quantity}"""
    return Counter((item, worth) for item, worth, quantity in bundle for _ in range(quantity))


def items_in(parcel):
    return Counter(item for item, _worth in parcel.elements())


def worth_among(parcel, items):
    """What the parcel's dearest copies of each item are worth, up to the numbers in `items`."""
    return sum(
        sum(sorted((worth for each, worth in parcel.elements() if each == item), reverse=True)[:count])
        for item, count in items.items()
    )


def without_shared_items(parcels):
    listed = Counter(item for parcel in parcels for item in items_in(parcel))
    return [Counter({copy: n for copy, n in parcel.items() if listed[copy[0]] == 1}) for parcel in parcels]
