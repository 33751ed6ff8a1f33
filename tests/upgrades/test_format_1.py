from datetime import timedelta

import pytest
from django.contrib.admin.models import LogEntry
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.utils import timezone

from exchange.matching.deals import fingerprint_of
from exchange.models import Event, Invitation, Item, Member, ProposedPrice, Refusal, Trade
from exchange.services.items.titles import regroup
from exchange.services.trades import feedback, progress, rulings
from exchange.services.trades.terms import frozen_terms, terms_of
from tests.helpers import accept_proposal, drain
from tests.services.promises import check_reservations, faults
from tests.services.trading import REFEREE
from tests.upgrades.checks import assert_pages_open, assert_rows_are

pytestmark = pytest.mark.usefixtures("upgraded")


@pytest.fixture
def version():
    return 1


def test_every_row_and_page_survives(stored, client):
    assert set(Trade.objects.values_list("state", flat=True)) == {row["state"] for row in stored["exchange.Trade"]}
    assert Trade.objects.values("state").distinct().count() == 11
    # All but what names the deleted member, Cat.
    stored["exchange.Invitation"][0]["email"] = ""
    stored["exchange.Event"][27]["text"] = "Former member no longer has Atlas lapsed to spare."
    for entry in stored["admin.LogEntry"]:
        entry["object_repr"] = "Former member"
    assert_rows_are(stored)

    ann, bob = (Member.objects.get(username=name) for name in ("ann", "bob"))
    found = {pk: (each.trades, each.ratings, each.average) for pk, each in feedback.reputations([ann, bob]).items()}
    assert found == {ann.pk: (1, 1, 2), bob.pk: (1, 1, 4)}
    assert_pages_open(client, ann)


def test_open_trades_can_be_finished():
    ann, bob = (Member.objects.get(username=name) for name in ("ann", "bob"))
    proposed, agreed, disputed = (Trade.objects.get(state=state) for state in ("proposed", "agreed", "disputed"))
    now = proposed.created_at + timedelta(days=1)
    accept_proposal(proposed, ann, now)
    rulings.resume(admin=REFEREE, trade=disputed, note="", now=now)
    check_reservations()
    for trade in (proposed, agreed, disputed):
        for member in (ann, bob):
            progress.mark_received(trade=trade, member=member, now=now)
        assert trade.state == "completed"
    drain()
    assert faults() == []


def test_stored_digests_and_fingerprints_still_name_the_same_terms():
    trade = Trade.objects.get(state="proposed")
    ann = Member.objects.get(username="ann")
    frozen = frozen_terms(trade, ann)
    current = terms_of(ann, frozen.partner, frozen.gets.bundle, frozen.gives.bundle)
    assert current.digest == frozen.digest == trade.digest == "f6aaa8b7745a2fbe21fb6938b9daf32c"
    declined = frozen_terms(Trade.objects.get(state="declined"), ann)
    deal = fingerprint_of([declined.gets.bundle, declined.gives.bundle])
    assert deal == Refusal.objects.get().deal == "ab47c6d276a917c3f9696728185e91a0"
    assert fingerprint_of([[[12, 1, 1]], [[11, 1, 1]]]) == deal


def test_stored_items_get_their_titles_and_proposed_prices():
    titles = dict(Item.objects.values_list("code", "title_key"))
    assert titles["bgg:900001"] != titles["bgg:900002"]
    assert regroup(Item.objects.values_list("name_key", flat=True), now=timezone.now()) == set()
    assert [str(price) for price in ProposedPrice.objects.all()] == ["12.50 (ann)"]


def test_offers_with_one_item_going_both_ways_are_replaced():
    assert faults()
    drain()
    assert faults() == []


def test_a_stored_condition_shows_in_plain_words(client):
    client.force_login(Member.objects.get(username="ann"))
    assert "Near mint · Sleeved" in client.get(Trade.objects.get(state="agreed").get_absolute_url()).text


@pytest.mark.slow
@pytest.mark.both_databases
class TestWithTracesOfDeletedMembers:
    @pytest.fixture
    def stored(self, stored):
        invitation, logged = stored["exchange.Invitation"][0], stored["admin.LogEntry"][0]
        stored["exchange.Invitation"].append(invitation | {"id": 2, "token": "used-by-ann", "email": "Ann@example.org"})
        described = [("member", "1", "ann"), ("entry", "90", "kitty: 1 × Atlas"), ("entry", "91", "bob: 1 × Atlas")]
        for pk, (model, object_id, text) in enumerate(described, 3):
            row = {"id": pk, "content_type_id": model, "object_id": object_id, "object_repr": text}
            stored["admin.LogEntry"].append(logged | row)
        lapse = stored["exchange.Event"][27]
        for pk, text in ((98, "kitty is not swapping at the moment."), (99, "ann no longer wishes for A cat.")):
            stored["exchange.Event"].append(lapse | {"id": pk, "text": text})
        expiry = "2100-01-01T00:00Z"
        stored["sessions.Session"] = [
            {
                "pk": key,
                "session_data": SessionStore().encode({"_auth_user_id": pk}),
                "expire_date": expiry,
            }
            for key, pk in (("ann", "1"), ("cat", "3"))
        ]
        stored["exchange.Member"][1]["email"] = ""
        stored["account.EmailAddress"] = [{"id": 1, "user_id": 2, "email": "bob.new@example.org"}]
        return stored

    def test_only_the_deleted_are_erased_and_a_lost_address_comes_back(self):
        assert list(Event.objects.filter(kind="lapsed").values_list("text", flat=True)) == [
            "Former member no longer has Atlas lapsed to spare.",
            "Former member is not swapping at the moment.",
            "ann no longer wishes for A cat.",
        ]
        assert list(Invitation.objects.order_by("pk").values_list("email", "uses")) == [("", 1), ("Ann@example.org", 1)]
        logged = list(LogEntry.objects.order_by("pk").values_list("object_repr", flat=True))
        assert logged == ["Former member", "Former member", "ann", "Former member", "bob: 1 × Atlas"]
        assert not Session.objects.exists()  # their keys are in earlier backups
        assert Member.objects.get(username="bob").email == "bob.new@example.org"
