from io import BytesIO

from django.contrib import admin
from django.urls import reverse
from django.utils import timezone
from PIL import Image

from exchange.models import Item, Offer, SiteSettings
from exchange.services.jobs import run_due_jobs
from exchange.services.trades.problems import report_problem
from tests.admin.helpers import act, untouched
from tests.commands.running import run
from tests.helpers import drain


def test_every_list_searches_and_opens(admin_client, agreed):
    assert "Trades: Agreed" in admin_client.get("/admin/").text
    for model in admin.site._registry:
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        assert admin_client.get(reverse(f"{name}_changelist"), {"q": "ann"}).status_code == 200
        if row := model.objects.first():
            assert admin_client.get(reverse(f"{name}_change", args=[row.pk])).status_code == 200


def test_a_new_value_reaches_offers(admin_client, club):
    admin_client.post(f"/admin/exchange/item/{club.azul.pk}/change/", {"code": "a", "name": "Azul", "price": "41.50"})
    drain()
    assert Offer.objects.get(member=club.ann).gets_value == 4150


def test_resolving_a_trade_settles_each_parcel(admin_client, club, agreed):
    admin_client.post(f"/admin/exchange/trade/{agreed.pk}/change/", {club.ann.pk: "lost", club.bob.pk: "kept"})
    assert list(club.ann.entries.values_list("kind", "reserved")) == [("wish", 0)]
    assert sorted(club.bob.entries.values_list("kind", "reserved")) == [("spare", 0), ("wish", 0)]


def test_a_reported_trade_can_carry_on(admin_client, club, agreed):
    report_problem(trade=agreed, member=club.ann, text="Nothing came", now=timezone.now())
    page = admin_client.post(f"/admin/exchange/trade/{agreed.pk}/change/", {"resume": "1"}, follow=True).text
    assert "Nothing came" in page
    assert '<span class="tag">Agreed</span>' in page


def test_pricing_and_deleting_in_bulk(admin_client, club):
    act(admin_client, "item", "price", club.azul, club.catan, price="7.25")
    assert set(Offer.objects.values_list("gets_value", flat=True)) == {725}
    act(admin_client, "item", "erase", club.azul)
    assert not Offer.objects.exists()


def test_deleting_a_member_keeps_their_trades_and_items(admin_client, club, agreed):
    admin_client.post(f"/admin/exchange/member/{club.ann.pk}/delete/", {"post": "yes"})
    assert club.bob.trades.get().state == "cancelled"
    assert "is part of a trade" in act(admin_client, "item", "erase", club.azul).text


def test_saving_settings_shows_progress_and_rematches(admin_client, club):
    url = "/admin/exchange/sitesettings/1/change/"
    form = untouched(admin_client.get(url))
    assert "ε must be at most 1 − β" in admin_client.post(url, form | {"beta": "0.99"}).text
    admin_client.post(url, form | {"beta": 1})
    assert SiteSettings.load().epsilon == 0
    assert "<progress" in admin_client.get("/admin/").text
    drain()
    assert not Offer.objects.exists()


def test_tuning(admin_client, club):
    add = "/admin/exchange/tuningpreview/add/"
    assert "at most 1 − β" in admin_client.post(add, {"beta": "0.95", "epsilon": "0.1"}).text
    url = admin_client.post(add, {"beta": 1, "epsilon": "0.1"}).url
    run_due_jobs(now=timezone.now())
    assert [row["coverage"] for row in admin_client.get(url).context["job"].result["rows"]] == [50, 0]


def test_merging_keeps_reservations(admin_client, club, agreed):
    act(admin_client, "item", "merge", club.azul, club.catan)
    assert Item.objects.get().external_ids.get().key == "code:Catan"
    for member in (club.ann, club.bob):
        assert sorted(member.entries.values_list("kind", "quantity", "reserved")) == [("spare", 1, 1), ("wish", 1, 1)]
    assert run("verify").endswith(" 0 faults\n")


def test_a_picture_is_resized_and_served(admin_client):
    Image.new("RGB", (640, 400)).save(file := BytesIO(), "PNG")
    file.seek(0)
    admin_client.post("/admin/exchange/item/add/", {"code": "a", "name": "A", "picture": file})
    url = reverse("picture", args=Item.objects.values_list("pk", "picture_version").get())
    assert Image.open(BytesIO(admin_client.get(url).content)).size == (320, 200)


def test_editing_an_entry_rematches(admin_client, club):
    entry = club.ann.entries.get(kind="wish")
    admin_client.post("/admin/exchange/entry/", {"action": "remove", "_selected_action": entry.pk})
    drain()
    assert not Offer.objects.exists()


def test_a_lost_parcel_is_still_wished_for(admin_client, club, agreed):
    admin_client.post(f"/admin/exchange/trade/{agreed.pk}/change/", {club.ann.pk: "lost", club.bob.pk: "arrived"})
    assert not club.ann.entries.exists()
    assert list(club.bob.entries.values_list("kind", "reserved")) == [("wish", 0)]


def test_deleting_a_member_removes_their_offers(admin_client, club):
    admin_client.post(f"/admin/exchange/member/{club.ann.pk}/delete/", {"post": "yes"})
    drain()
    assert not club.ann.entries.exists()
    assert not Offer.objects.exists()
