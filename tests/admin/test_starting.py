"""From "What does your club swap?" to a priced catalogue."""

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from exchange.models import Item, Offer, PriceFilePart, PriceSource, SiteSettings
from exchange.services.imports.catalogue import import_catalogue
from tests.admin.helpers import press, staff, start, untouched
from tests.helpers import drain, make_item, make_member
from tests.price_server import cards, packed
from tests.services.loading import load

ALBUM = {
    "album": "Cup",
    "numbers": "1-5\nMEX 1-3",
    "value": "1",
    "special": "MEX 1",
    "special_value": "2",
    "equal": "on",
}


def upload(**usd):
    return SimpleUploadedFile("cards.jsonl.gz", packed(cards(**usd)))


def heron():
    return Item.objects.get(name="Reed Heron", finish="normal")


def test_a_source_is_previewed_before_it_touches_a_catalogue(admin_client, prices):
    import_catalogue(data=b"name,set code,number,foil,price\nReed Heron,FEN,1,,2", now=timezone.now())
    page = admin_client.get(start(admin_client, "magic", mirror=prices.url).url).text
    assert all(text in page for text in ("nothing has changed yet", "$2.00", "$10.00"))
    assert list(Item.objects.values_list("value", flat=True)) == [200]

    prices.publish(packed(cards(heron="99")))
    press(admin_client, "confirm")
    assert (heron().value, Item.objects.count(), PriceFilePart.objects.count()) == (1000, 4, 0)


def test_a_preview_is_not_applied_in_another_currency(admin_client, prices):
    import_catalogue(data=b"name,set code,number,foil,price\nReed Heron,FEN,1,,2", now=timezone.now())
    start(admin_client, "magic", mirror=prices.url)
    page = "/admin/exchange/sitesettings/"
    admin_client.post(page, untouched(admin_client.get(page)) | {"currency": "EUR"})
    press(admin_client, "confirm")
    assert list(Item.objects.values_list("value", flat=True)) == [200]
    assert "currency has changed since the preview" in admin_client.get("/admin/").text


def test_a_site_with_no_internet_uploads_the_files(admin_client):
    start(admin_client, "magic", currency="USD", uploads=[upload()])
    assert (heron().value, PriceSource.objects.get().daily) == (1000, False)
    make_member("ann", [heron()])
    press(admin_client, "update", uploads=[upload(heron="130")])
    assert "$130.00" in admin_client.get("/admin/").text
    press(admin_client, "update", uploads=[SimpleUploadedFile("notes.txt", b"Buy milk")])
    assert "Line 1 is not a card" in admin_client.get("/admin/").text
    assert heron().value == 13_000


def test_a_mirror_is_changed_on_its_sources_page(admin_client, prices):
    start(admin_client, "magic", currency="USD", mirror=f"{prices.url}/moved")
    assert not Item.objects.exists()
    page = f"/admin/exchange/pricesource/{PriceSource.objects.get().pk}/change/"
    refused = admin_client.post(page, {"do": "mirror", "mirror": "not an address"}).text
    assert all(text in refused for text in ("Enter a valid URL", 'value="not an address"'))
    press(admin_client, "mirror", mirror=prices.url)
    press(admin_client, "update")
    assert heron().value == 1000


def test_pictures_can_be_switched_off(admin_client, prices):
    start(admin_client, "magic", currency="USD", mirror=prices.url, pictures="on")
    assert "Picture from Scryfall" in admin_client.get(heron().get_absolute_url()).text
    press(admin_client, "pictures")
    assert "/source/" not in admin_client.get(heron().get_absolute_url()).text


def test_a_removed_source_leaves_its_items_and_can_come_back(admin_client, prices):
    start(admin_client, "cards", currency="USD", game=3, mirror=prices.url)
    press(admin_client, "remove")
    assert (PriceSource.objects.count(), Item.objects.exclude(value=None).count()) == (0, 3)
    start(admin_client, "cards", game=3, mirror=prices.url)
    press(admin_client, "confirm")
    assert (Item.objects.count(), Item.objects.exclude(source=None).count()) == (4, 4)


def test_only_a_superuser_chooses_or_changes_a_source(admin_client, prices):
    helper = staff(*Permission.objects.values_list("codename", flat=True))
    assert start(helper, "magic", currency="USD", mirror=prices.url).status_code == 403
    start(admin_client, "magic", currency="USD", mirror=prices.url)
    assert press(helper, "remove").status_code == 403
    assert PriceSource.objects.exists()


def test_the_catalogue_leads_with_what_the_club_lists(admin_client, prices, as_member):
    start(admin_client, "magic", currency="USD", mirror=prices.url)
    make_member("bob", spares=[heron()])
    newcomer = as_member(make_member("ann"))
    for query in ("", "?q=fenlands"):
        page = newcomer.get(reverse("catalogue") + query).text
        assert page.index("Reed Heron") < page.index("Mist Token")
    page = newcomer.get(reverse("lists")).text
    assert [text in page for text in ("Offered now", "Reed Heron", "Peat Golem")] == [True, True, False]


def test_readers_swap_other_editions_of_what_they_want_to_read(admin_client):
    start(admin_client, "books", default_value="1", trusted="on")
    header = "Title,Author,ISBN13,Exclusive Shelf\n"
    ann, bob = make_member("ann"), make_member("bob")
    load(ann, f"{header}Salt Road,A. Writer,9780000000002,to-read", "wish", suggest=True)
    load(bob, f"{header}Tin Sky,B. Writer,9780000000019,to-read", "wish", suggest=True)
    load(ann, "Title,Author,ISBN13\nTin Sky,B. Writer,9780000000026", suggest=True)
    load(bob, "Title,Author,ISBN13\nSalt Road,A. Writer,9780000000033\nSalt Road,C. Other,9780000000040", suggest=True)
    drain()
    [[gets, *_figures]] = Offer.objects.get(member=ann).gets
    assert (Item.objects.get(pk=gets).code, Offer.objects.get(member=ann).gets_value) == ("isbn:9780000000033", 100)


def test_an_album_comes_from_ranges(admin_client):
    for _twice in range(2):
        start(admin_client, "stickers", **ALBUM)
    assert sorted(Item.objects.values_list("value", flat=True)) == [100] * 7 + [200]
    assert SiteSettings.load().matching[:2] == (1, 0)
    load(ann := make_member("ann"), "1, 4-5\nMEX: 1, 3")
    assert sum(ann.entries.values_list("item__value", flat=True)) == 600


@pytest.mark.parametrize(
    ("answers", "reason"),
    [
        ({"numbers": "lots"}, "could not be read"),
        ({"numbers": "1-99999999", "special": ""}, "errorlist"),
        ({"special": "BRA 1"}, "not among the album’s numbers"),
        ({"value": "0"}, "above zero"),
        ({"numbers": "1-9", "special": ""}, "has another 9"),
    ],
)
def test_a_bad_album_is_refused_and_what_was_typed_stays(admin_client, answers, reason):
    make_item("9", 100)
    page = start(admin_client, "stickers", **ALBUM | answers).text
    assert (reason in page, 'value="Cup"' in page) == (True, True)
    assert (Item.objects.count(), SiteSettings.load().beta < 1) == (1, True)
