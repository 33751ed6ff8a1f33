"""Nobody prices their own advantage, and admins see what changes."""

import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.models import Item, SiteSettings
from exchange.services.imports.catalogue import import_catalogue, preview_catalogue
from exchange.services.imports.duplicates import likely_duplicates
from exchange.services.imports.summaries import summarise_catalogue
from tests.admin.helpers import act, hidden_fields, staff
from tests.commands.running import run
from tests.helpers import drain, make_item, put
from tests.views.reading import words

ITEMS = "/admin/exchange/item/"


@pytest.fixture
def propose(as_member):
    return lambda member, item, value: as_member(member).post(reverse("item_value", args=[item.pk]), {"value": value})


@pytest.fixture
def root(club):
    """Bob's suggestion, which Ann wishes for."""
    item = make_item("Root", None, approved=False, suggested_by=club.bob)
    put(club.bob, "spare", item)
    put(club.ann, "wish", item)
    return item


def value_of(item):
    return Item.objects.get(pk=item.pk).value


def test_approval_applies_only_the_figure_that_the_admin_saw(admin_client, club, root, propose):
    propose(club.bob, root, "5")
    question = admin_client.post(ITEMS, {"action": "approve", "index": 0, "_selected_action": root.pk})
    assert "$5.00" in question.text
    propose(club.bob, root, "500")
    again = admin_client.post(ITEMS, hidden_fields(question) | {"confirmed": "1"})
    assert (value_of(root), "$500.00" in again.text) == (None, True)
    admin_client.post(ITEMS, hidden_fields(again) | {"confirmed": "1"})
    assert value_of(root) == 50_000


@pytest.mark.parametrize(("wishers", "value"), [("1", None), ("100", 10_000)])
def test_prices_that_are_far_apart_need_a_persons_choice(admin_client, club, root, propose, wishers, value):
    propose(club.bob, root, "120")
    propose(club.ann, root, wishers)
    act(admin_client, "item", "approve", root)
    assert value_of(root) == value


@pytest.mark.parametrize("trusted", [False, True])
def test_an_invented_edition_is_shown_beside_the_titles_other_values(admin_client, club, propose, trusted):
    SiteSettings.objects.update(approve_suggestions=trusted)
    make_item("Kite", 200, edition="First")
    promo = make_item("Kite", None, code="promo", edition="Promo", approved=False, suggested_by=club.bob)
    propose(club.bob, promo, "200")
    question = admin_client.post(ITEMS, {"action": "approve", "index": 0, "_selected_action": promo.pk})
    assert "Other editions: $2.00" in question.text
    assert "Other editions" in admin_client.get(f"{ITEMS}?needs=approval").text
    act(admin_client, "item", "approve", promo)
    assert value_of(promo) is None


def test_an_offer_says_when_a_value_is_one_members_word(club, root, propose, as_member):
    def flagged():
        drain()
        return "one member’s word" in as_member(club.ann).get(reverse("offers")).text

    SiteSettings.objects.update(approve_suggestions=True)
    assert not flagged()
    propose(club.bob, root, "45")
    assert flagged()
    propose(club.eve, root, "44")
    assert not flagged()


def test_a_member_may_question_a_value_but_not_change_it(admin_client, club, propose):
    SiteSettings.objects.update(approve_suggestions=True)
    propose(club.bob, club.azul, "45")
    assert value_of(club.azul) == 4000
    assert list(admin_client.get(f"{ITEMS}?needs=review").context["cl"].result_list) == [club.azul]
    act(admin_client, "item", "dismiss", club.azul)
    assert not admin_client.get(f"{ITEMS}?needs=review").context["cl"].result_list


def test_the_dashboard_tells_of_a_first_value_for_an_item_that_nobody_lists(admin_client, club, propose):
    propose(club.bob, make_item("Root", None), "45")
    assert "Members propose a new value for 1 item." in admin_client.get("/admin/").text
    act(admin_client, "item", "approve", query="?needs=review")
    assert Item.objects.get(name="Root").value == 4500
    assert "Members propose" not in admin_client.get("/admin/").text


def test_a_merge_shows_the_values_that_differ(admin_client, club):
    selection = {"action": "merge", "_selected_action": [club.azul.pk, make_item("Azul!", 99_900).pk]}
    page = words(admin_client.post(ITEMS, selection))
    assert "Their values differ. Every copy will count as $40.00." in page
    assert "$999.00" in page


@pytest.mark.parametrize("typed", ["", "0", "-3", "much", "1e99"])
def test_a_proposal_must_be_an_amount(club, root, propose, typed):
    assert propose(club.bob, root, typed).status_code < 500
    assert not root.proposed_prices.exists()


def test_give_values_includes_suggestions(admin_client, root):
    assert list(admin_client.get(f"{ITEMS}?needs=value").context["cl"].result_list) == [root]


def test_an_items_page_has_its_origin_and_history(admin_client, club, as_member):
    act(admin_client, "item", "price", club.azul, price="41")
    page = " ".join(as_member(club.eve).get(club.azul.get_absolute_url()).text.split())
    assert ("Set by an admin" in page, "$40.00 → $41.00" in page) == (True, True)


def test_a_preview_leads_with_cleared_values_and_the_largest_moves(db):
    rows = "".join(f"c{n},Card {n},5\n" for n in range(300))
    import_catalogue(data=f"code,name,value\n{rows}".encode(), now=timezone.now())
    update = "".join(f"c{n},6\n" for n in range(298)) + "c298,3000\nc299,\n"
    changes = summarise_catalogue(preview_catalogue(data=f"code,value\n{update}".encode()))["changes"]
    assert [change["after"]["value"] for change in changes[:3]] == [None, 300_000, 600]


def test_the_catalogues_download_imports_again_unchanged(admin_client, club):
    make_item('=Kite, "the" first', 1, code="-1", edition="+Set", number="007", finish="foil")
    make_item("Château", None, creator="@home", category="Wine")
    download = reverse("admin:exchange_item_download")
    for data in (admin_client.get(download).content, run("export_catalogue").encode()):
        plan = preview_catalogue(data=data)
        assert (plan.changes, plan.unchanged, b",=Kite" in data, b'"=Kite' in data) == ([], 4, False, False)
    assert staff("view_trade").get(download).status_code == 403


def test_likely_duplicates_are_those_that_no_detail_tells_apart(admin_client):
    names = ["The Salt Road", "Salt Road, The", "Tin-Sky!", "Tin Sky", "Tin Sky 2"]
    for name in names:
        make_item(name, 100)
    for edition in ("First", "Second"):
        make_item("Kite", 100, code=edition, edition=edition)
    assert sorted(sorted(item.name for item in group) for group in likely_duplicates()) == [
        ["Salt Road, The", "The Salt Road"],
        ["Tin Sky", "Tin-Sky!"],
    ]
    assert "Tin-Sky!" in admin_client.get(reverse("admin:exchange_item_duplicates")).text
