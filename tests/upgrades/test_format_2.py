from datetime import timedelta

import pytest
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group
from django.test import Client

from exchange.models import Member, Trade
from exchange.services.trades import feedback, problems, progress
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
    problems.resume(admin=REFEREE, trade=Trade.objects.get(state="reopened"), note="", now=now)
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
