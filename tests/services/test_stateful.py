"""Random histories of everything that can change an offer, with two workers whose runs interleave with them."""

import os
from collections import Counter
from contextlib import suppress
from itertools import count
from random import Random

from django.db import transaction
from django.utils import timezone
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from exchange.matching.deals import fingerprint
from exchange.models import Entry, Item, Member, Offer, Refusal, RingOffer, Trade
from exchange.models.trades import Fate
from exchange.services.accounts import members
from exchange.services.deals.ring_offers import ring_cards
from exchange.services.entries import lists
from exchange.services.errors import Refused
from exchange.services.imports.catalogue import import_catalogue
from exchange.services.imports.choices import Options
from exchange.services.imports.member_lists import apply_list, preview_list
from exchange.services.items import catalogue
from exchange.services.matching import queue
from exchange.services.matching.runs import Matcher
from exchange.services.trades import problems, progress, proposals, refusals
from tests.helpers import accept_offer, accept_ring, put
from tests.services.market import VALUES, configure, random_market, reprice
from tests.services.promises import assert_settled
from tests.services.ring_promises import assert_rings_right

RULES = [("0.8", "0.05"), ("0.8", "0.2"), ("0.5", "0.5"), ("1", "0"), ("0.9", "0")]
CHANGES = [
    *["edit"] * 3,
    *["remove", "price", "settings", "decline", "veto", "undo", "preferences"],
    *["wish_any", "switch", "add_edition", "rename", "merge", "delete_item", "import_list", "import_prices"],
    *["ring", "ring", "decline_ring", "report_late"],
    *["propose", "agree", "agree", "finish", "finish", "delete", "claim", "claim", "run"],
]


class Community(RuleBasedStateMachine):
    """Each step makes a few changes, then drains. Rules pick from what exists, so few are wasted."""

    def __init__(self, tally):
        super().__init__()
        self.tally = tally
        self.atomic = transaction.atomic()
        self.atomic.__enter__()
        self.matchers, self.claims, self.declined = [Matcher(), Matcher()], [], []

    def teardown(self):
        transaction.set_rollback(True)
        self.atomic.__exit__(None, None, None)

    @initialize(seed=st.integers(0, 2**32), rules=st.sampled_from(RULES), top_k=st.integers(1, 3))
    def start(self, seed, rules, top_k):
        self.history = Random(repr((seed, rules, top_k)))
        configure(*rules, top_k)
        self.serial = count()
        random_market(seed, members=8, items=7, titles=4)
        self.matchers[0].drain()

    @rule(seed=st.integers(0, 2**32), worker=st.integers(0, 1))
    def change_and_drain(self, seed, worker):
        random = Random(self.history.getrandbits(32) ^ seed)  # Hypothesis repeats values; this keeps steps varied
        for change in random.choices(CHANGES, k=random.randint(1, 5)):
            with suppress(Refused, IndexError):  # IndexError: there is nothing of that kind to choose from
                getattr(self, change)(random)
                self.tally[change] += 1
        while self.claims:
            self.run(random)
            self.tally["run"] += 1
        self.matchers[worker].drain()
        assert_settled(self.declined)
        assert_rings_right()

    @property
    def items(self):
        return list(Item.objects.order_by("pk"))

    def member(self, random):
        return random.choice(Member.objects.filter(deleted_at=None).order_by("pk"))

    def offer(self, random):
        return random.choice(Offer.objects.filter(member__deleted_at=None).order_by("member", "rank"))

    def edit(self, random):
        put(self.member(random), random.choice(["wish", "spare"]), random.choice(self.items), random.randint(1, 3))

    def remove(self, random):
        entry = random.choice(Entry.objects.order_by("pk"))
        put(entry.member, entry.kind, entry.item, 0, any_edition=entry.any_edition)

    def wish_any(self, random):
        put(self.member(random), "wish", random.choice(self.items), random.randint(1, 3), any_edition=True)

    def switch(self, random):
        wish = random.choice(Entry.objects.filter(kind="wish").order_by("pk"))
        lists.switch_wish(member=wish.member, item=wish.item, any_edition=not wish.any_edition, now=timezone.now())

    def add_edition(self, random):
        code = f"new{next(self.serial)}"
        item = Item(code=code, name=random.choice(self.items).name, edition=code, value=random.choice(VALUES))
        catalogue.save_item(item=item, now=timezone.now())
        put(self.member(random), "spare", item, 2)

    def rename(self, random):
        item = random.choice(self.items)
        item.name = f"title{random.randrange(5)}"
        catalogue.save_item(item=item, now=timezone.now())

    def merge(self, random):
        keep = random.choice(self.items)
        duplicate = random.choice([item for item in self.items if item != keep])
        catalogue.merge(keep=keep, duplicate=duplicate, now=timezone.now())

    def delete_item(self, random):
        catalogue.delete_item(item=random.choice(self.items[1:]), now=timezone.now())

    def import_list(self, random):
        rows = [f"{item.name},{random.choice([item.edition, ''])},2" for item in random.choices(self.items, k=3)]
        rows.append(f"title{random.randrange(5)},new{next(self.serial)},1")
        member, data = self.member(random), "\n".join(["name,edition,quantity", *rows]).encode()
        choices = {"kind": random.choice(["wish", "spare"]), "replacing": random.random() < 0.3}
        options = Options(any_edition=random.random() < 0.5, keep=random.randint(0, 1))
        plan = preview_list(member=member, data=data, options=options, **choices)
        apply_list(member=member, plan=plan, now=timezone.now())

    def import_prices(self, random):
        rows = [f"{i.code},title{random.randrange(5)},{random.choice(VALUES) / 100}" for i in self.items[:2]]
        import_catalogue(data="\n".join(["code,name,value", *rows]).encode(), now=timezone.now())

    def price(self, random):
        reprice(random.choice(self.items), random.choice([None, *VALUES]))

    def settings(self, random):
        configure(*random.choice(RULES), random.randint(1, 4))

    def decline(self, random):
        offer = self.offer(random)
        deal = fingerprint(offer.gets, offer.gives)
        refusals.refuse(member=offer.member, partner=offer.partner, deal=deal, now=timezone.now())
        self.declined.append((offer.member_id, offer.partner_id, offer.gets, offer.gives))

    def veto(self, random):
        offer = self.offer(random)
        item = random.choice([None, *(item for item in self.items if item.pk in dict(offer.gets + offer.gives))])
        refusals.refuse(member=offer.member, partner=offer.partner, item=item, now=timezone.now())

    def undo(self, random):
        refusals.undo_refusal(refusal=random.choice(Refusal.objects.order_by("pk")), now=timezone.now())
        self.forget_undone_declines()

    def preferences(self, random):
        place = {"country": random.choice(["DE", "FR"]), "domestic_only": random.random() < 0.5}
        changes = place | {"paused": random.random() < 0.3}
        changes |= {name: random.choice([0, 0, 400, 1000]) for name in ("smallest_swap", "smallest_swap_abroad")}
        members.update_member(member=self.member(random), changes=changes, now=timezone.now())

    def propose(self, random):
        offer = self.offer(random)
        accept_offer(offer.member, offer.partner)

    def agree(self, random):
        with suppress(Refused):
            self.propose(random)
        trade = random.choice(Trade.objects.filter(state="proposed").order_by("pk"))
        for party in trade.parties.filter(consented_at=None):
            proposals.accept(trade=trade, member=party.member, now=timezone.now())

    def ring(self, random):
        ring = random.choice(RingOffer.objects.filter(member__deleted_at=None).order_by("member", "rank"))
        [card] = ring_cards(ring.member, [ring], abridge=False)
        trade = accept_ring(ring.member, ring.rank, seen=card.digest)
        for member in (ring.gets_from, ring.gives_to)[: random.randint(0, 3)]:
            proposals.accept(trade=trade, member=member, now=timezone.now())
        self.tally["agreed ring"] += trade.state == "agreed"

    def decline_ring(self, random):
        with suppress(Refused):
            self.ring(random)
        trade = random.choice(Trade.objects.rings().filter(state="proposed").order_by("pk"))
        proposals.decline(trade=trade, member=trade.parties.filter(consented_at=None)[0].member, now=timezone.now())

    def report_late(self, random):
        trade = random.choice(Trade.objects.filter(state__in=["completed", "cancelled"]).order_by("pk"))
        everyone, now = list(trade.members.order_by("pk")), timezone.now()
        problems.report_problem(trade=trade, member=everyone[0], text="Not so", now=now)
        problems.resolve(trade=trade, fates={m.pk: random.choice(list(Fate)) for m in everyone}, note="", now=now)

    def finish(self, random):
        trade, now = random.choice(Trade.objects.filter(state="agreed").order_by("pk")), timezone.now()
        everyone, ending = list(trade.members.order_by("pk")), random.choice(["receive", "cancel", "resolve"])
        if ending == "receive":
            for member in everyone:
                progress.mark_received(trade=trade, member=member, now=now)
        elif ending == "cancel":
            progress.cancel(trade=trade, member=everyone[0], now=now)
        else:
            problems.resolve(trade=trade, fates={m.pk: random.choice(list(Fate)) for m in everyone}, note="", now=now)

    def delete(self, random):
        members.delete_member(member=self.member(random), now=timezone.now())
        self.forget_undone_declines()

    def claim(self, random):
        now = timezone.now()
        if claim := queue.claim_changes(now=now) or queue.claim_backlog(now=now):
            self.claims.append(claim)

    def run(self, random):
        claim = random.choice(self.claims)
        self.claims.remove(claim)
        random.choice(self.matchers).run(claim, now=timezone.now())

    def forget_undone_declines(self):
        kept = set(Refusal.objects.values_list("member", "partner", "deal"))
        self.declined = [d for d in self.declined if (*d[:2], fingerprint(*d[2:])) in kept]


def test_the_promises_hold_after_every_drain(db):
    tally = Counter()
    run_state_machine_as_test(
        lambda: Community(tally),
        settings=settings(
            max_examples=int(os.environ.get("HISTORIES", 12)),
            stateful_step_count=12,
            derandomize=True,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
    assert (+tally).keys() == {*CHANGES, "agreed ring"}
