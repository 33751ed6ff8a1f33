from datetime import timedelta

import pytest
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group
from django.db.models import Q
from django.test import Client

from exchange.importing.grades import UNCLEAR_LANGUAGE
from exchange.models import Entry, Item, Mark, Member, Trade
from exchange.services.trades import feedback, progress, rulings
from exchange.services.trades.terms import digest_of, frozen_parcels
from tests.helpers import PASSWORD, accept_proposal, drain, make_member
from tests.services.market import stock
from tests.services.promises import check_reservations, faults
from tests.services.trading import REFEREE
from tests.upgrades.checks import assert_pages_open, assert_rows_are
from tests.views.signing_in import sign_in

pytestmark = pytest.mark.usefixtures("upgraded")


@pytest.fixture
def version():
    return 2


def test_every_row_and_page_survives(stored, client):
    assert_rows_are(stored)
    ann, cat = (Member.objects.get(username=name) for name in ("ann", "cat"))
    assert feedback.reputations([cat])[cat.pk].average == 4
    assert_pages_open(client, ann)
    ring = Trade.objects.get(state="proposed")
    assert digest_of(frozen_parcels(ring)) == ring.digest == "0fb992fa0bb3f2b7bbc38eff8022ba03"


def test_open_rings_and_a_wish_for_any_edition_can_be_finished():
    ann, bob, cat = (Member.objects.get(username=name) for name in ("ann", "bob", "cat"))
    proposed = Trade.objects.get(state="proposed")
    now = proposed.created_at + timedelta(days=1)
    for member in (bob, cat):
        accept_proposal(proposed, member, now)
    rulings.resume(admin=REFEREE, trade=Trade.objects.get(state="reopened"), note="", now=now)
    check_reservations()
    for trade in Trade.objects.filter(state="agreed"):
        for member in trade.members.all():
            progress.mark_received(trade=trade, member=member, now=now)
    assert [trade.state for trade in Trade.objects.all()] == ["completed"] * 4
    assert (stock(ann), stock(bob)) == ({}, {("spare", "Dune Ember"): (1, 0)})
    drain()
    assert faults() == []


def test_with_mail_only_an_unfinished_sign_up_waits_for_its_link(inbox):
    Member.objects.update(password=make_password(PASSWORD))
    waiting = [
        member.username for member in Member.objects.all() if sign_in(Client(), member.username).url != "/offers/"
    ]
    assert waiting == ["waiting"]


def test_each_ready_made_group_opens_its_own_pages_and_no_others(as_member):
    pages = {"Catalogue": "item/add/", "Dispute": "trade/1/change/", "Invitation": "invitation/add/", "": "member/"}
    for group in ("Catalogue", "Dispute", "Invitation"):
        helper = make_member(group, is_staff=True)
        helper.groups.add(Group.objects.get(name=f"{group} helpers"))
        client = as_member(helper)
        assert [name for name, page in pages.items() if client.get(f"/admin/exchange/{page}").status_code == 200] == [
            group
        ]


MIXES = {
    901: ("Mixed: 2 × Near mint; 1 × Poor", "German"),
    902: ("Played", "Mixed: 2 × not stated; 1 × French"),
    903: ("Mixed: Near mint; Poor", ""),
    904: ("Mixed: 2 × Near mint; 1 × Poor", "Mixed: 2 × English; 1 × German"),
    905: ("Mixed: 1 × Near mint; 1 × Poor", ""),
}


@pytest.mark.slow
@pytest.mark.both_databases
class TestWithMixesAndBooks:
    @pytest.fixture
    def stored(self, stored):
        for pk, (condition, language) in MIXES.items():
            stored["exchange.Item"].append(stored["exchange.Item"][0] | {"id": pk, "code": f"c{pk}", "title_key": pk})
            spare = {"id": pk, "item_id": pk, "kind": "spare", "any_edition": False, "quantity": 3, "reserved": 0}
            spare |= {"condition": condition, "language": language, "note": "Sleeved"}
            stored["exchange.Entry"].append(stored["exchange.Entry"][0] | spare)

        # Two editions of a book, which that format kept as two titles, and another author's book of the same name.
        book = stored["exchange.Item"][0] | {"name": "Salt Road", "name_key": "salt road", "edition": "", "value": 100}
        for pk, creator in ((911, "A. Writer"), (912, "A. Writer"), (913, "C. Other")):
            code = f"isbn:9780000000{pk}"
            stored["exchange.Item"].append(
                book | {"id": pk, "code": code, "code_key": code, "creator": creator, "title_key": pk}
            )
        return stored

    def test_a_mix_is_split_only_where_its_counts_say_how(self):
        def entries(item):
            columns = "quantity", "condition", "language", "grade", "language_bits"
            return set(Entry.objects.filter(item=item, note="Sleeved").values_list(*columns))

        assert entries(901) == {(2, "Near mint", "German", 1, 2), (1, "Poor", "German", 5, 2)}
        assert entries(902) == {(2, "Played", "", 3, 0), (1, "Played", "French", 3, 4)}
        for item, languages in ((903, 0), (904, UNCLEAR_LANGUAGE), (905, 0)):
            assert entries(item) == {(3, *MIXES[item], 5, languages)}
        assert Entry.objects.get(item=7, kind="spare", reserved=2).is_a_mix
        assert not Entry.objects.exclude(worst_grade=None, languages=None, up_to=None).exists()

    def test_a_stored_books_editions_become_one_title(self):
        first, second, other = Item.objects.filter(name="Salt Road").order_by("pk")
        assert first.title_key == second.title_key != other.title_key
        assert Mark.objects.filter(kind="everyone").exists()
        assert not Item.objects.filter(value__isnull=False, value_origin="").exists()
        assert not Item.objects.filter(Q(sort_key="") | Q(binder_key="")).exists()
