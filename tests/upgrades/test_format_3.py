"""A Magic club that has added books, with an agreed trade and a published draw."""

import pytest
from django.utils import timezone

from exchange.models import (
    Event,
    Invitation,
    Item,
    Line,
    Member,
    PackingLine,
    PriceSource,
    SiteSettings,
    SwapDay,
    Trade,
)
from exchange.services.messaging.mail import send_due_mail
from exchange.services.swap_days import door
from exchange.services.trades.terms import frozen_parcels
from tests.commands.running import run
from tests.helpers import drain
from tests.price_server import card, card_id, cards, packed
from tests.services.loading import load
from tests.services.market import stock
from tests.services.promises import check_reservations, faults
from tests.services.swapping import draw_and_publish, on, start_handover
from tests.services.trading import complete
from tests.upgrades.checks import assert_pages_open, assert_rows_are

pytestmark = pytest.mark.usefixtures("upgraded")


def named(name):
    return Member.objects.get(username=name)


def test_every_row_and_page_survives(stored, client):
    del stored["exchange.SiteSettings"][0]["picture_origins"]
    del stored["exchange.SwapDay"][0]["frozen_values"]  # its packing lines hold them
    stored["exchange.PriceSource"][0]["version"] = ""
    stored["exchange.Item"][3] |= {"value": None, "value_origin": ""}  # it has a source, and had the default
    assert_rows_are(stored)
    assert_pages_open(client, named("ann"))
    assert "Atlas" in client.get(SwapDay.objects.get().get_absolute_url() + "pack/").text


def test_the_trade_and_the_swap_day_can_be_finished():
    check_reservations()
    complete(Trade.objects.get())
    day = SwapDay.objects.get()
    start_handover(day, Member.objects.all())
    on(day, door.close)
    assert (stock(named("ann")), stock(named("bob"))) == ({("spare", "Peat Golem"): (1, 0)}, {})
    drain()
    assert faults() == []


def test_the_swap_day_keeps_its_values_in_a_new_draw():
    day, frozen = SwapDay.objects.get(), set(PackingLine.objects.values_list("item", "value"))
    Item.objects.exclude(value=None).update(value=1)
    draw_and_publish(day)
    assert frozen <= set(PackingLine.objects.values_list("item", "value"))


def test_the_admins_of_an_open_site_are_told_how_to_reopen_it(client, inbox):
    assert "Sign-up is not open" in client.get("/accounts/signup/").text
    client.force_login(named("boss"))
    assert "reopen the site in Settings" in client.get("/admin/").text
    send_due_mail(now=timezone.now())
    assert "reopen the site in Settings" in " ".join(inbox.last_to("boss@example.org").get_content().split())
    client.get("/notifications/")
    assert "reopen the site" not in client.get("/admin/").text


def test_a_stored_invitation_gets_a_new_link(client):
    assert client.get("/invitations/stored-token/").status_code == 404
    assert "imported" in client.get(Invitation.objects.get().link).text


def test_the_next_update_frees_a_wish_from_its_replica(prices):
    assert Item.objects.get(name="Peat Golem").quoted_at == PriceSource.objects.get().updated_at
    replica = card(5, "Bog Crown", "20.00", set="wcd", set_name="Champions", border_color="gold")
    prices.publish(packed([*cards(), card(4, "Bog Crown", "1000.00"), replica]))
    run("update_prices", "--address", prices.url)
    wish = named("cat").entries.get(any_edition=True)
    assert (wish.item.value, wish.up_to) == (100_000, 300_000)


def test_the_books_value_leaves_the_sources_items():
    values = dict(Item.objects.values_list("name", "value"))
    assert (values["Mist Token"], values["Tin Sky"]) == (None, 100)
    load(named("ann"), f"Name,Scryfall ID,Price\nHomemade Lotus,{card_id(99)},900", suggest=True)
    assert not Item.objects.get(name="Homemade Lotus").approved


@pytest.mark.slow
@pytest.mark.both_databases
class TestWithUploadedPriceFiles:
    @pytest.fixture
    def stored(self, stored):
        """Uploaded files of a TCGCSV game, with a box, a code card, and a card that an admin has renamed."""
        stored["exchange.PriceSource"][0] |= {"key": "tcgcsv:3", "daily": False}
        box, code_card = stored["exchange.Item"][3:5]
        box["number"] = ""
        code_card |= {"name": "Code Card - Box", "number": ""}
        change = '[{"changed": {"fields": ["Name", "Value", "Set code"]}}]'
        logged = {"id": 1, "user_id": 1, "content_type_id": "item", "object_id": "1", "action_flag": 2}
        stored["admin.LogEntry"] = [logged | {"change_message": change}]
        return stored

    def test_products_and_typed_details_are_known_before_the_next_update(self):
        items = Item.objects.filter(pk__lte=5).order_by("pk")
        assert [item.product for item in items] == ["", "", "", "sealed", "code"]
        assert [item.typed_details for item in items[:2]] == ["edition_code name", ""]
        assert not items.exclude(source_picture="").exists()


class TestWithWornCopies:
    @pytest.fixture
    def stored(self, stored):
        for label in ("exchange.Entry", "exchange.Line", "exchange.Cargo"):
            for row in (row for row in stored[label] if row.get("kind") != "wish"):
                row |= {"condition": "Excellent"} | ({"grade": 2} if "grade" in row else {})
        return stored

    def test_the_trade_and_the_sheets_keep_their_figures_also_in_a_new_draw(self):
        assert [parcel.value for parcel in frozen_parcels(Trade.objects.get())] == [1000, 1100]
        draw_and_publish(SwapDay.objects.get())
        assert {line.worth for line in PackingLine.objects.all()} >= {4000, 4200}
        assert set(PackingLine.objects.values_list("share", flat=True)) == {100}
        assert SiteSettings.load().shares == [100, 90, 75, 55, 35]


class TestTradesThatWereOver:
    @pytest.fixture
    def stored(self, stored):
        """The trade was cancelled by agreement, and an admin has then ruled on two of one line's five copies."""
        trade, event = stored["exchange.Trade"][0], stored["exchange.Event"][-1]
        trade["state"] = "resolved"
        event["kind"] = "cancelled"
        for party in stored["exchange.Party"]:
            party["wants_to_cancel"] = True
        for leg, fate in zip(stored["exchange.Leg"], ["kept", "arrived"], strict=True):
            leg["fate"] = fate
        stored["exchange.Line"][0] |= {"quantity": 5, "excepted": 2, "fate": "lost"}
        return stored

    def test_keep_what_became_of_each_copy(self):
        assert [line.fates for line in Line.objects.all()] == [{"kept": 3, "lost": 2}, {"arrived": 1}]
        assert str(Event.objects.last()) == "Everyone agreed to cancel the trade"
