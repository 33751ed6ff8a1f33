import pytest
from django.urls import reverse

from exchange.models import PriceSource
from tests.admin.helpers import hidden_fields, staff
from tests.price_server import card, cards
from tests.services.price_sources.running import on_day, values

OTHER_SET = card(9, "Dune Hare", "5.00", set="dun", set_name="Dunes")


def scaled(times):
    heron, foil, golem = (f"{price * times:.2f}" for price in (10, 30, 11))
    return [card(1, "Reed Heron", heron, foil), card(2, "Peat Golem", golem), OTHER_SET]


def source_page():
    return reverse("admin:exchange_pricesource_change", args=[PriceSource.objects.get().pk])


def accept(client, page, *editions):
    posted = {"do": "accept", "seen": hidden_fields(page)["seen"], "edition": editions}
    return client.post(source_page(), posted, follow=True)


@pytest.mark.parametrize("times", [100, 0.01, 3])
def test_a_whole_set_that_leaps_waits_for_an_admin(magic, prices, admin_client, times):
    for day in (1, 2):
        on_day(day, prices, [*scaled(times), card(4, "Fen Toad", f"{times:.2f}")])
        assert values() == [1000, 3000, 1100, None, 500, None]
    assert "4 prices from Scryfall have moved too far" in admin_client.get("/admin/").text
    page = admin_client.get(source_page())
    assert accept(staff("change_item"), page, "Fenlands").status_code == 403
    assert "Tick the sets" in accept(admin_client, page).text
    accept(admin_client, page, "Fenlands")
    expected = [round(value * times) for value in (1000, 3000, 1100)] + [None, 500, round(100 * times)]
    assert values() == expected
    on_day(3, prices)
    assert (values(), "moved too far" in admin_client.get("/admin/").text) == (expected, False)


def test_a_source_that_corrects_itself_needs_nobody(magic, prices, admin_client):
    on_day(1, prices, scaled(100))
    page = admin_client.get(source_page())
    on_day(2, prices, scaled(1.5))
    assert "updated since" in accept(admin_client, page, "Fenlands").text
    assert (values()[:3], "moved too far" in admin_client.get("/admin/").text) == ([1500, 4500, 1650], False)


def test_if_nobody_looks_neither_figure_counts_in_the_end(magic, prices):
    for day in (15, 17):
        on_day(day, prices, scaled(100))
        assert values()[:3] == [None, None, None]
    on_day(19, prices, scaled(1))
    assert values()[:3] == [1000, 3000, 1100]


@pytest.mark.parametrize(("price", "value"), [("150.00", 15_000), ("1000.00", 1000), ("0.10", 10)])
def test_one_card_may_spike_but_not_beyond_belief(magic, prices, price, value):
    on_day(1, prices, cards(heron=price))
    assert values()[0] == value
