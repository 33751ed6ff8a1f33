import re

import pytest

from exchange.models import Entry, Item, Offer, ProposedPrice, Trade
from exchange.services.database.bulk import insert_rows
from exchange.services.imports.catalogue import add_items
from tests.admin.helpers import act, hidden_fields
from tests.commands.running import run
from tests.helpers import drain, make_item, make_member, put

ITEMS = "/admin/exchange/item/"
MANY = 2_500


def save_values(client, page, **typed):
    """Post the list as a browser does, with these items' fields changed."""
    form = hidden_fields(page) | {"_save": "1"}
    for row in page.context["cl"].formset:
        form[row["value"].html_name] = typed.get(row.instance.name, row["value"].value() or "")
    return client.post(ITEMS, form, follow=True)


def test_the_most_listed_come_first_with_every_proposed_value(admin_client, club):
    root = make_item("Root", None, approved=False, proposed_value=900)
    make_item("Abacus", None)
    for member, price in ((club.ann, 900), (club.bob, 1250), (club.eve, 3000)):
        put(member, "spare", root)
        ProposedPrice.objects.create(item=root, member=member, value=price)
    page = admin_client.get(ITEMS)
    assert [item.name for item in page.context["cl"].result_list] == ["Root", "Azul", "Catan", "Abacus"]
    assert re.findall(r'data-value="(.*?)"', page.text) == ["9.00", "12.50", "30.00"]
    save_values(admin_client, page, Root="12,5", Azul="41")
    drain()
    assert Item.objects.values_list("value", "approved").get(pk=root.pk) == (1250, True)
    assert Offer.objects.get(member=club.ann).gets_value == 4100


def test_an_untouched_row_does_not_undo_another_admins_edit(admin_client, club):
    page = admin_client.get(ITEMS)
    Item.objects.filter(name="Catan").update(value=4400)
    save_values(admin_client, page, Azul="41")
    assert dict(Item.objects.values_list("name", "value")) == {"Azul": 4100, "Catan": 4400}


@pytest.mark.parametrize("typed", ["0", "-3", "lots", "1e9", "99999999"])
def test_a_bad_value_saves_nothing(admin_client, club, typed):
    assert "errorlist" in save_values(admin_client, admin_client.get(ITEMS), Azul=typed, Catan="1").text
    assert set(Item.objects.values_list("value", flat=True)) == {4000, 4500}


def test_a_blank_code_is_made_up_and_then_kept(admin_client):
    for _ in range(2):
        page = admin_client.post(f"{ITEMS}add/", {"name": "Pocket Dice"}, follow=True)
    assert "cannot be matched yet" in page.text
    first, second = Item.objects.order_by("pk")
    assert second.code == f"{first.code}-2"
    admin_client.post(f"{ITEMS}{first.pk}/change/", {"name": "Dice"})
    assert Item.objects.get(name="Dice").code == first.code


@pytest.mark.parametrize("proposed", [None, 500])
def test_approving_says_when_an_item_cannot_be_matched(admin_client, proposed):
    root = make_item("Root", None, approved=False, proposed_value=proposed)
    page = act(admin_client, "item", "approve", root)
    assert ("cannot be matched yet" in page.text) is (proposed is None)
    assert Item.objects.values_list("approved", "value").get() == (True, proposed)


def test_a_blank_bulk_value_asks_before_clearing(admin_client, club, proposal):
    assert "tick the box" in act(admin_client, "item", "price", club.azul, price="").text
    assert Item.objects.get(pk=club.azul.pk).value == 4000
    act(admin_client, "item", "price", club.azul, price="", clear="on")
    assert Item.objects.get(pk=club.azul.pk).value is None
    assert (Trade.objects.get().state, Offer.objects.count()) == ("lapsed", 0)


@pytest.fixture
def stickers(club):
    """Eve has a spare of each."""
    add_items(Item(code=f"s{n}", name=f"Sticker {n}", approved=False, proposed_value=20) for n in range(MANY))
    many = Item.objects.filter(name__startswith="Sticker")
    rows = [(club.eve.pk, "spare", item.pk, 1) for item in many]
    insert_rows(Entry, ["member_id", "kind", "item_id", "quantity"], rows)
    return many


@pytest.mark.slow
@pytest.mark.both_databases
@pytest.mark.parametrize(
    ("action", "values", "copies"), [("price", [700] * MANY, MANY), ("erase", [], 0), ("merge", [None], MANY)]
)
def test_an_action_takes_thousands_of_rows(
    admin_client, club, stickers, django_assert_max_num_queries, action, values, copies
):
    with django_assert_max_num_queries(300):
        act(admin_client, "item", action, query="?q=sticker", price="7")
    assert [item.value for item in stickers.all()] == values
    assert sum(entry.quantity for entry in club.eve.entries.all()) == copies
    assert Offer.objects.get(member=club.ann).gets_value == 4000
    assert run("verify").endswith(" 0 faults\n")


@pytest.mark.slow
@pytest.mark.both_databases
def test_thousands_are_approved_or_taken_off_lists_at_once(admin_client, club, stickers, django_assert_max_num_queries):
    everything = {"index": 0, "select_across": 1, "_selected_action": 1}
    with django_assert_max_num_queries(150):
        act(admin_client, "item", "approve", query="?needs=approval")
        admin_client.post("/admin/exchange/entry/?q=sticker", everything | {"action": "remove"})
    assert stickers.filter(approved=True, value=20).count() == MANY
    assert (club.eve.entries.count(), club.ann.entries.count()) == (0, 2)


def test_a_selection_that_grew_is_asked_about_again(admin_client, club):
    question = admin_client.post(ITEMS, {"action": "erase", "index": 0, "select_across": 1, "_selected_action": 1})
    make_item("Root", 100)
    assert "has changed" in admin_client.post(ITEMS, hidden_fields(question) | {"confirmed": "1"}).text
    assert Item.objects.count() == 3


def test_one_reserved_entry_stops_the_whole_removal(admin_client, club, agreed):
    put(club.eve, "wish", club.azul)
    form = {"action": "remove", "_selected_action": list(Entry.objects.values_list("pk", flat=True))}
    assert "is reserved" in admin_client.post("/admin/exchange/entry/", form, follow=True).text
    assert Entry.objects.count() == 5


def test_a_wish_for_any_edition_passes_to_the_one_that_stays(admin_client):
    first, second, third = (make_item("Root", 100, code=code, edition=code) for code in "abc")
    put(make_member("ann"), "wish", first, 2, any_edition=True)
    act(admin_client, "item", "erase", first, second)
    assert Entry.objects.values_list("item", "quantity", "any_edition").get() == (third.pk, 2, True)
