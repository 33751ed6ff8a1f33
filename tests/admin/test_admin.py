from io import BytesIO

from django.contrib import admin
from django.urls import reverse
from django.utils import timezone
from PIL import Image

from exchange.models import Item, Offer
from exchange.services.jobs import run_due_jobs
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


def test_closing_a_trade_settles_the_lists(admin_client, club, agreed):
    admin_client.post("/admin/exchange/trade/", {"action": "complete", "_selected_action": agreed.pk})
    assert not club.ann.entries.exists()


def test_tuning(admin_client, club):
    add = "/admin/exchange/tuningpreview/add/"
    assert "at most 1 − β" in admin_client.post(add, {"beta": 1, "epsilon": "0.1"}).text
    url = admin_client.post(add, {"beta": 1, "epsilon": 0}).url
    run_due_jobs(now=timezone.now())
    assert [row["coverage"] for row in admin_client.get(url).context["job"].result["rows"]] == [50, 0]


def test_merging_keeps_reservations(admin_client, club, agreed):
    admin_client.post("/admin/exchange/item/", {"action": "merge", "_selected_action": [club.azul.pk, club.catan.pk]})
    drain()
    assert Item.objects.get().external_ids.get().key == "code:Catan"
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
    admin_client.post(
        f"/admin/exchange/trade/{agreed.pk}/change/", {f"from_{club.ann.pk}": "lost", f"from_{club.bob.pk}": "arrived"}
    )
    assert not club.ann.entries.exists()
    assert list(club.bob.entries.values_list("kind", "reserved")) == [("wish", 0)]


def test_deleting_a_member_removes_their_offers(admin_client, club):
    admin_client.post(f"/admin/exchange/member/{club.ann.pk}/delete/", {"post": "yes"})
    drain()
    assert not club.ann.entries.exists()
    assert not Offer.objects.exists()
