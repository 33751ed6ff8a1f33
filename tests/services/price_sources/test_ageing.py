from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.template.defaultfilters import date
from django.urls import reverse
from django.utils import timezone

from exchange.models import Item, Offer, PriceSource, Trade
from exchange.prices.quotes import File
from exchange.services.items.catalogue import set_values
from exchange.services.jobs import run_due_jobs
from exchange.services.price_sources import updates
from tests.commands.running import run
from tests.helpers import accept_offer, drain
from tests.price_server import GROUPS, card, cards, set_files, set_path, table
from tests.services.price_sources.running import on_day, values, work
from tests.views.reading import words

pytestmark = pytest.mark.django_db


def day(days):
    return date(timezone.now() + timedelta(days=days))


@pytest.mark.parametrize("without", [cards(heron=None), cards()[1:]], ids=["a blank", "no card"])
def test_a_dropped_price_keeps_its_date_and_counts_for_14_days(magic, prices, as_member, without):
    ann = as_member(magic.ann)
    accept_offer(magic.ann, magic.bob)
    on_day(13, prices, without)
    assert f"From Scryfall, as of {day(0)}" in words(ann.get(magic.heron.get_absolute_url()))
    assert f"From Scryfall, as of {day(13)}" in words(ann.get(magic.golem.get_absolute_url()))
    assert values()[0] == 1000

    on_day(15, prices, without)
    drain()
    page = words(ann.get(magic.heron.get_absolute_url()))
    assert (f"last price from Scryfall was on {day(0)}" in page, "Propose a value" in page) == (True, True)
    assert (values()[0], Offer.objects.count(), Trade.objects.get().state) == (None, 0, "lapsed")
    ann.post(reverse("item_value", args=[magic.heron.pk]), {"value": "9"})
    assert magic.heron.proposed_prices.get().value == 900

    on_day(17, prices, cards())
    assert f"From Scryfall, as of {day(17)}" in words(ann.get(magic.heron.get_absolute_url()))
    assert values()[0] == 1000


def test_a_price_that_returns_counts_again_when_the_source_prices_everything(magic, prices):
    token = card(3, "Mist Token", "0.10")
    on_day(2, prices, [*cards(heron=None)[:2], token])
    on_day(4, prices, [*cards()[:2], token])
    on_day(20, prices, [*cards()[:2], token])
    assert values() == [1000, 3000, 1100, 10]


def test_a_typed_value_outlasts_the_sources(magic, prices):
    set_values(values={magic.heron.pk: 1234}, now=timezone.now())
    on_day(15, prices, cards(heron=None))
    assert values()[0] == 1234


def test_a_source_that_fails_takes_no_value_away(magic, prices):
    prices.publish(lambda request: request.send(400))
    work(hours=24 * 20)
    assert values() == [1000, 3000, 1100, None]


def test_an_absent_set_loses_its_values_unless_it_was_merely_not_uploaded(prices):
    run("update_prices", "tcgcsv:3", "--address", prices.url)
    source = updates.add_source(key="tcgcsv:3", daily=False, now=timezone.now())
    uploads = [table(GROUPS[0], [group.values() for group in GROUPS]), set_files()[10]]
    later = timezone.now() + timedelta(days=15)
    updates.start_update(source=source, files=[File("f", SimpleUploadedFile("f", each)) for each in uploads], now=later)
    run_due_jobs(now=later)
    assert values() == [50, 125, None, 400]

    updates.add_source(key="tcgcsv:3", now=timezone.now())
    del prices.answers[set_path(11)]
    on_day(17, prices)
    assert values() == [50, 125, None, None]


@pytest.mark.parametrize(("age", "stale"), [(6, False), (8, True)])
def test_a_week_old_source_is_said_to_be_stale_though_it_answers(magic, prices, as_member, admin_client, age, stale):
    prices.publish(in_days=-age)
    run("update_prices")
    assert not PriceSource.objects.get().error
    trade = accept_offer(magic.ann, magic.bob)
    for page in ("/offers/", trade.get_absolute_url(), magic.ann.get_absolute_url()):
        assert (f"not been updated since {day(-age)}" in words(as_member(magic.bob).get(page))) is stale
    assert (f"latest prices are from {day(-age)}" in admin_client.get("/admin/").text) is stale
    assert admin_client.get("/healthz").json()["prices_stale"] is stale
    assert Item.objects.exclude(value=None).count() == 3
