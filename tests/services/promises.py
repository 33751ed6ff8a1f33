"""The five promises, checked from raw rows with exhaustive search. None of the site's own matching is used."""

from collections import Counter, defaultdict
from fractions import Fraction

from exchange.matching.exhaustive import exhaustive_search
from exchange.models import Entry, Item, Line, Mark, Member, Offer, Party, Refusal, SiteSettings
from exchange.services.matching import verify


def assert_settled(declined=()):
    """`declined` holds (member id, partner id, gets, gives) for each deal that was turned down."""
    assert not Mark.objects.exists()
    oracle = Oracle(declined)
    for member in oracle.members:
        oracle.check_offers(member)
    check_reservations()
    assert faults() == []


def faults():
    return [*verify.offer_faults(Member.objects.all()), *verify.reservation_faults()]


def check_reservations():
    binding = ["agreed", "disputed"]
    promised = Counter()
    received, reserved = Counter(), Counter()
    for line in Line.objects.filter(leg__trade__state__in=binding).select_related("leg"):
        promised[line.leg.giver_id, "spare", line.item_id] += line.quantity
        promised[line.leg.receiver_id, "wish", line.item_id] += line.quantity
        received[line.leg.receiver_id] += line.quantity
    for entry in Entry.objects.all():
        assert entry.reserved <= entry.quantity
        if entry.kind == "spare":
            assert promised.pop(entry.slot, 0) == entry.reserved
        else:
            assert entry.any_edition or entry.reserved <= promised[entry.slot]
            reserved[entry.member_id] += entry.reserved
    assert reserved == received
    assert not [slot for slot in promised if "spare" in slot]
    assert not Party.objects.filter(trade__state__in=[*binding, "completed"], consented_at=None).exists()


class Oracle:
    def __init__(self, declined):
        site = SiteSettings.load()
        self.beta, self.share, self.k = Fraction(site.beta), 1 - Fraction(site.epsilon), site.top_k
        self.members = Member.objects.in_bulk()
        self.values = dict(Item.objects.exclude(value=None).values_list("pk", "value"))
        self.free = defaultdict(Counter)
        self.names = dict(Item.objects.values_list("pk", "name"))  # in these markets, a name is a title
        for entry in Entry.objects.all():
            if entry.any_edition:
                self.free[entry.member_id, "any"][self.names[entry.item_id]] += entry.quantity - entry.reserved
            elif entry.item_id in self.values:
                self.free[entry.member_id, entry.kind][entry.item_id] = entry.quantity - entry.reserved
        self.vetoes = {(frozenset((r.member_id, r.partner_id)), r.item_id) for r in Refusal.objects.filter(deal="")}
        self.declined = defaultdict(list)
        for member, partner, gets, gives in declined:
            self.declined[member, partner].append((copies(gets), copies(gives)))
            self.declined[partner, member].append((copies(gives), copies(gets)))
        proposed = Party.objects.filter(trade__state="proposed").exclude(trade__circle__contains=">")
        self.proposals = Counter(proposed.values_list("member", flat=True))
        self.offers = {(o.member_id, o.partner_id): o for o in Offer.objects.order_by("rank")}

    def supply(self, giver, receiver):
        two, pair = (self.members[giver], self.members[receiver]), frozenset((giver, receiver))
        away = any(not m.is_active or m.paused or m.absent for m in two)
        abroad = two[0].country != two[1].country and any(m.domestic_only for m in two)
        if giver == receiver or away or abroad or (pair, None) in self.vetoes:
            return Counter()
        spares = Counter({item: n for item, n in self.free[giver, "spare"].items() if (pair, item) not in self.vetoes})
        shared, wanted = spares & self.free[receiver, "wish"], self.free[receiver, "any"].copy()
        for item in sorted((spares - shared).elements(), key=lambda item: (self.values[item], item)):
            if wanted[self.names[item]]:
                wanted[self.names[item]] -= 1
                shared[item] += 1
        return shared

    def smallest(self, one, other):
        two = self.members[one], self.members[other]
        abroad = two[0].country != two[1].country
        return max(max(m.smallest_swap, m.smallest_swap_abroad * abroad) for m in two)

    def prices(self, bundle):
        return [self.values[item] for item in bundle.elements()]

    def check_offers(self, member):
        offers = [offer for (owner, _), offer in self.offers.items() if owner == member]
        gains = {}
        for partner in self.members:
            can_get, can_give = self.supply(partner, member), self.supply(member, partner)
            for item in can_get & can_give:
                del can_get[item], can_give[item]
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
        shared = (gets + gives) & (can_get + can_give)
        return sum(self.prices(shared)) >= Fraction(9, 10) * self.share * sum(best)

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
        assert (gets, gives) not in self.declined[offer.member_id, offer.partner_id]
        if theirs := self.offers.get((offer.partner_id, offer.member_id)):
            assert (theirs.gets, theirs.gives) == (offer.gives, offer.gets)


def copies(bundle):
    return Counter(dict(bundle))
