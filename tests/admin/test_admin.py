from django.contrib import admin
from django.urls import reverse

from exchange.models import Offer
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
