import gzip
import re
from datetime import timedelta
from html import unescape

import pytest
from django.core.management import CommandError
from django.utils import timezone

from exchange.models import Item, Mark, Offer, PriceSource, SiteSettings, Trade
from exchange.services.imports.catalogue import import_catalogue
from exchange.services.items.catalogue import merge_items, set_values
from exchange.services.items.values import hand_back
from exchange.services.operations.pruning import prune
from exchange.services.price_sources import updates
from tests.admin.helpers import hidden_fields, untouched
from tests.commands.running import run
from tests.helpers import accept_offer, drain, make_member
from tests.price_server import CARDS, card, card_id, cards, packed, set_files, set_path
from tests.services.loading import load
from tests.services.price_sources.running import values, work

pytestmark = pytest.mark.django_db

DOUBLED = packed(cards(heron="20.00", golem="22.00"))


def update(prices, **usd):
    prices.publish(packed(cards(**usd)))
    run("update_prices")


def test_a_second_update_changes_nothing(magic, prices):
    assert values() == [1000, 3000, 1100, None]
    before = list(Item.objects.order_by("pk").values())
    update(prices)
    assert list(Item.objects.order_by("pk").values()) == before
    assert not Mark.objects.exists()


def test_a_value_follows_once_it_is_more_than_two_percent_off(magic, prices):
    seen = []
    for price in ("10.10", "10.20", "10.21", None, "0", "90"):
        update(prices, heron=price)
        seen.append(values()[0])
    assert seen == [1000, 1000, 1021, 1021, 1021, 9000]
    history = magic.heron.value_changes.order_by("pk").values_list("before", "after")
    assert list(history) == [(1000, 1021), (1021, 9000)]
    drain()
    assert not Offer.objects.exists()


def test_a_typed_value_stays_until_it_is_handed_back(magic, prices):
    set_values(values={magic.heron.pk: 1234}, now=timezone.now())
    update(prices, heron="15.00")
    assert (values()[0], PriceSource.objects.get().result["kept"]) == (1234, 1)
    hand_back(items=Item.objects.all(), now=timezone.now())
    assert values()[0] == 1500


def test_an_item_with_a_source_never_takes_the_default(magic, prices):
    run("configure", "--default-value", "0.25")
    assert values() == [1000, 3000, 1100, None]
    prices.publish(packed([card(3, "Mist Token", "0.10")]))
    run("update_prices")
    assert values() == [1000, 3000, 1100, 10]  # and what the source no longer lists is kept


@pytest.mark.parametrize(("heron", "state"), [("8.26", "proposed"), ("8.24", "lapsed")])
def test_a_proposal_lapses_only_well_below_beta(magic, prices, heron, state):
    accept_offer(magic.ann, magic.bob)
    update(prices, heron=heron)
    assert Trade.objects.get().state == state


def test_a_proposal_that_is_a_little_below_beta_can_still_be_agreed(magic, prices, as_member):
    trade = accept_offer(magic.ann, magic.bob)
    update(prices, heron="8.50")
    bob = as_member(magic.bob)
    page = bob.get(trade.get_absolute_url())
    assert "8.50" in page.text
    bob.post(f"{trade.get_absolute_url()}accept/", hidden_fields(page))
    assert Trade.objects.get().state == "agreed"


FAULTS = {
    "hung": (lambda request: request.hang(), "did not answer"),
    "cut off": (lambda request: request.send(200, DOUBLED[:-20], {"Content-Length": len(DOUBLED)}), "cut off"),
    "cut off before it was served": (DOUBLED[:-6], "cut off"),
    "oversized": (lambda request: request.send(200, DOUBLED, {"Content-Length": 2**30}), "larger than the limit"),
    "an endless line": (DOUBLED + gzip.compress(bytes(2**21)), "far longer line"),
    "reshaped at its end": (DOUBLED + packed([card(4, "Odd", "1", prices={"dollars": "1"})]), "Line 4 .* no 'usd'"),
    "a price that is no price": (DOUBLED + packed([card(4, "Odd", "1,5")]), "not a price"),
    "a web page": (b"<html>Down for repairs</html>", "Line 1"),
    "empty": (b"", "no prices at all"),
    "403": (lambda request: request.send(403), "403"),
    "429": (lambda request: request.send(429), "429"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_download_changes_nothing_and_is_reported(magic, prices, admin_client, settings, fault):
    settings.WAIT_SCALE = 0.03
    answer, reason = FAULTS[fault]
    prices.publish(answer)
    work(hours=25)
    assert values() == [1000, 3000, 1100, None]
    assert re.search(reason, unescape(admin_client.get("/admin/").text))
    with pytest.raises(CommandError, match="No value was changed for Scryfall"):
        run("update_prices")

    prices.publish(DOUBLED)
    work(hours=4)
    assert values() == [2000, 3000, 2200, None]
    assert updates.troubles(now=timezone.now()) == []


def test_a_fault_in_a_games_last_set_changes_no_value(prices):
    run("update_prices", "tcgcsv:3", "--address", prices.url)
    prices.answers["/tcgplayer/3/10/ProductsAndPrices.csv"] = set_files()[10].replace(b"1.25", b"9")
    prices.answers["/tcgplayer/3/11/ProductsAndPrices.csv"] = lambda request: request.send(400)
    prices.publish()
    prices.asked.clear()
    with pytest.raises(CommandError):
        run("update_prices")
    assert values() == [50, 125, None, 400]

    prices.answers[set_path(11)] = set_files()[11]
    work(hours=4)
    run("update_prices")
    assert values() == [50, 900, None, 400]
    twice = {path for path in prices.asked if prices.asked.count(path) > 1}
    assert twice == {"/last-updated.txt", set_path(11)}  # which had failed


def test_a_days_files_are_fetched_once_and_then_cleared_away(magic, prices, settings):
    run("update_prices")
    assert prices.asked.count(CARDS) == 1
    prune(now=timezone.now() + timedelta(hours=25))
    assert not list(settings.DATA_DIR.glob("downloads/*/*/*"))


def test_the_source_is_asked_once_a_day_and_left_alone_if_it_says_so(magic, prices):
    prices.asked.clear()
    work(hours=23)
    assert prices.asked == []
    work(hours=25)
    assert prices.asked == ["/bulk-data"]  # which names the same file
    prices.publish(lambda request: request.send(429, headers={"Retry-After": 10 * 3600}))
    for hours in (29, 38):
        work(hours)
    assert prices.asked.count(CARDS) == 1
    work(hours=40)
    assert prices.asked.count(CARDS) == 2


def test_a_file_does_not_override_a_source(magic):
    plan = import_catalogue(data=f"code,value\n{magic.heron.code},2".encode(), now=timezone.now())
    assert (values()[0], plan.warnings) == (1000, ["Values that stay, because they follow a price source: 1."])


def test_a_new_currency_gets_new_prices_at_once_or_is_refused(magic, prices, admin_client):
    def choose(currency):
        page = "/admin/exchange/sitesettings/"
        return admin_client.post(page, untouched(admin_client.get(page)) | {"currency": currency})

    assert "Scryfall has no prices in JPY" in choose("JPY").text
    choose("EUR")
    work(hours=0)
    assert values() == [700, None, 700, 700]


def test_a_source_without_the_clubs_currency_is_refused(prices):
    SiteSettings.objects.update_or_create(pk=1, defaults={"currency": "EUR"})
    with pytest.raises(CommandError, match="only in USD"):
        run("update_prices", "tcgcsv:3", "--address", prices.url)
    assert (prices.asked, PriceSource.objects.count()) == ([], 0)


@pytest.mark.parametrize(
    "catalogue",
    [
        f"name,scryfall id,foil,purchase price\nReed Heron,{card_id(1)},normal,2\nReed Heron,{card_id(1)},foil,3",
        "name,set code,collector number,foil,price\nReed Heron,fen,1,,2\nReed Heron,FEN,001,foil,3",
        "code,name,edition,number,finish,value\na,Reed Heron,Fenlands,1,,2\nb,Reed Heron,Fenlands,1,foil,3",
    ],
)
def test_a_source_finds_the_items_that_are_there(prices, catalogue):
    import_catalogue(data=catalogue.encode(), now=timezone.now())
    run("update_prices", "scryfall", "--address", prices.url)
    assert values() == [1000, 3000, 1100, None]


def test_merged_items_stay_merged(magic, prices):
    merge_items(keep=magic.golem, duplicates=[Item.objects.get(name="Mist Token")], now=timezone.now())
    update(prices)
    assert values() == [1000, 3000, 1100]


def test_a_card_in_another_language_is_found_by_set_and_number(magic):
    load(magic.ann, f"name,set code,collector number,foil,scryfall id\nReed Heron,FEN,1,foil,{card_id(99)}")
    assert magic.ann.entries.filter(item__value=3000).exists()


@pytest.mark.parametrize("edition", ["Loud Embers", "SV02: Loud Embers", "LEM"])
@pytest.mark.parametrize("number", ["1", "001/030"])
def test_a_row_with_only_a_set_and_a_number_finds_its_card(prices, edition, number):
    run("update_prices", "tcgcsv:3", "--address", prices.url)
    load(ann := make_member("ann"), f"Set,Card Number,Quantity\n{edition},{number},2")
    assert list(ann.entries.values_list("item__name", "quantity")) == [("Cindercub", 2)]


def test_a_sets_file_is_also_a_catalogue(prices):
    for content in set_files().values():
        import_catalogue(data=content, now=timezone.now())
    assert sorted(values(), key=str) == [125, 400, 50, None]
    run("update_prices", "tcgcsv:3", "--address", prices.url)
    assert sorted(values(), key=str) == [125, 400, 50, None]
