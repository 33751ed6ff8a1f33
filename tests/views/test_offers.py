import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from exchange.models import Trade
from tests.helpers import drain, make_item, make_member, offer_digest, put

HTMX = {"HX-Request": "true"}


def hidden(response, name):
    return re.search(f'name="{name}" value="([^"]*)"', response.text)[1]


def draft(response):
    return {name: hidden(response, name) for name in ("gets", "gives", "seen")}


def test_an_offer_shows_both_bundles_and_the_guarantee(club, as_member):
    put(club.bob, "spare", club.azul, condition="Like new", note="<b>sleeved</b>")
    page = as_member(club.ann).get(reverse("offers")).text
    assert "You get $40.00, you give $45.00" in page
    assert "Like new · &lt;b&gt;sleeved&lt;/b&gt;" in page
    assert "the best possible swap" in page
    assert "No completed trades yet" in page


def test_money_follows_the_locale(club, as_member):
    assert "40,00\xa0$" in as_member(club.ann).get(reverse("offers"), headers={"Accept-Language": "de"}).text


def test_a_double_click_makes_one_proposal(club, as_member):
    ann = as_member(club.ann)
    seen = hidden(ann.get(reverse("offers")), "seen")
    places = {ann.post(reverse("offer_accept", args=[club.bob.pk]), {"seen": seen}).url for _ in range(2)}
    assert places == {Trade.objects.get().get_absolute_url()}
    assert "1 proposal is waiting" in as_member(club.bob).get(reverse("offers")).text


def test_changed_terms_are_shown_and_not_proposed(club, as_member):
    seen = offer_digest(club.ann, club.bob)
    put(club.bob, "spare", club.azul, condition="Box crushed")
    page = as_member(club.ann).post(reverse("offer_accept", args=[club.bob.pk]), {"seen": seen}, follow=True).text
    assert "The terms changed" in page
    assert "Box crushed" in page
    assert not Trade.objects.exists()


def test_a_declined_deal_goes_at_once_and_can_be_brought_back(club, as_member):
    ann = as_member(club.ann)
    deal = hidden(ann.get(reverse("offers")), "deal")
    assert "Azul" not in ann.post(reverse("offer_decline", args=[club.bob.pk]), {"deal": deal}, follow=True).text
    drain()
    assert "have been declined or ruled out" in ann.get(reverse("offers")).text
    ann.post(reverse("refusal_undo", args=[club.ann.refusals.get().pk]))
    drain()
    assert "Azul" in ann.get(reverse("offers")).text


def test_polling_announces_a_change_without_making_it(club, as_member):
    ann = as_member(club.ann)
    poll = {"shown": ann.get(reverse("offers")).context["shown"]}
    assert ann.get(reverse("offers_status"), poll, headers=HTMX).status_code == 204
    put(club.bob, "spare", club.azul, 0)
    drain()
    response = ann.get(reverse("offers_status"), poll, headers=HTMX)
    assert "Your offers have changed" in response.text
    assert "HX-Retarget" not in response


def test_polling_fills_an_empty_board(club, as_member):
    response = as_member(club.ann).get(reverse("offers_status"), {"shown": "", "matching": ""}, headers=HTMX)
    assert response["HX-Retarget"] == "#board"
    assert "Azul" in response.text


def test_a_long_deal_is_accepted_only_where_all_of_it_shows(db, as_member):
    items = [make_item(f"Sticker {n:02}", 100) for n in range(60)]
    ann, bob = make_member("ann", items[:30], items[30:]), make_member("bob", items[30:], items[:30])
    drain()
    board = as_member(ann).get(reverse("offers")).text
    assert "Review all 30 items for 30" in board
    assert 'name="seen"' not in board
    as_member(ann).post(reverse("propose", args=[bob.pk]), draft(as_member(ann).get(bob.get_absolute_url())))
    assert [leg.lines.count() for leg in Trade.objects.get().legs.all()] == [30, 30]


def test_the_editor_evens_up_drops_and_keeps(club, as_member):
    dice = make_item("Dice", 400)
    put(club.ann, "spare", dice)
    put(club.bob, "wish", dice)
    ann, editor = as_member(club.ann), reverse("editor", args=[club.bob.pk])
    assert "you give $49.00" in ann.get(editor).text
    assert "you give $45.00" in ann.get(editor, {"even": "on"}).text
    assert "you give $49.00" in ann.post(editor, {"even": "on", "must_have": dice.pk}).text
    assert "you give $45.00" in ann.post(editor, {"dropped": dice.pk}).text
    assert "No fair swap fits" in ann.post(editor, {"dropped": club.catan.pk}).text


@pytest.mark.parametrize("gets", ["", "x", "1*0", "1*1,1*1", "9" * 30 + "*1"])
def test_unreadable_terms_are_refused(club, as_member, gets):
    terms = {"gets": gets, "gives": f"{club.catan.pk}*1", "seen": "0"}
    assert "notice error" in as_member(club.ann).post(reverse("propose", args=[club.bob.pk]), terms, follow=True).text
    assert not Trade.objects.exists()


def test_contact_details_show_only_once_agreed(club, proposal, as_member):
    bob = as_member(club.bob)
    assert club.ann.email not in bob.get(proposal.get_absolute_url()).text
    assert club.ann.email in bob.post(reverse("trade_accept", args=[proposal.pk]), follow=True).text


def test_a_refused_message_is_not_lost(club, proposal, as_member):
    as_member(club.ann).post(reverse("trade_withdraw", args=[proposal.pk]))
    response = as_member(club.bob).post(reverse("trade_message", args=[proposal.pk]), {"text": "Shall we meet?"})
    assert "can no longer be done" in response.text
    assert "Shall we meet?</textarea>" in response.text


@pytest.mark.parametrize(
    ("route", "query", "queries"),
    [("offers", "", 12), ("lists", "", 7), ("lists", "?q=a", 9), ("catalogue", "?q=a", 8)],
)
def test_the_number_of_queries_does_not_grow_with_the_page(club, as_member, route, query, queries):
    def count():
        ann.get(reverse(route) + query)
        with CaptureQueriesContext(connection) as captured:
            ann.get(reverse(route) + query)
        return len(captured)

    ann = as_member(club.ann)
    few = count()
    for n in range(6):
        item = make_item(f"Game {n}", 4100 + n)
        put(club.ann, "wish", item)
        make_member(f"member{n}", [club.catan], [item])
    drain()
    assert few == count() == queries
