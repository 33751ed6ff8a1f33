"""An answer about one hobby changes only that hobby's items."""

import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.models import Item, SiteSettings, Upload
from exchange.services.items.catalogue import approve
from exchange.services.items.values import hand_back
from tests.admin.helpers import press, start
from tests.commands.running import run
from tests.helpers import make_item, make_member
from tests.services.loading import load, seed
from tests.services.trading import state

BOOK = "Title,Author,ISBN13\nTin Sky,B. Writer,9780000000026"
GAME = "objectname,objectid,fortrade,currvalue\nHarbours,900001,1,30"
ALBUM = {"album": "Cup", "numbers": "1-5", "value": "1", "equal": "on"}


def standing(name):
    return Item.objects.values_list("approved", "value").get(name=name)


def as_shown(client, hobby):
    form = client.get(reverse("admin:start", kwargs={"hobby": hobby})).context["form"]
    return {field.name: field.value() for field in form if field.value()}


@pytest.fixture
def ann(db):
    return make_member("ann")


@pytest.mark.parametrize("order", [("magic", "books"), ("books", "magic")])
def test_books_beside_magic(admin_client, prices, ann, order):
    for hobby in order:
        start(admin_client, hobby, **as_shown(admin_client, hobby) | {"mirror": prices.url})
    load(ann, BOOK, suggest=True)
    load(ann, "Name,Scryfall ID,Price\nHomemade Lotus,00000000-0000-4000-8000-000000000099,900", suggest=True)
    load(ann, "Name,Price\nWho Knows,900", suggest=True)
    hand_back(items=Item.objects.all(), now=timezone.now())
    assert standing("Tin Sky") == (True, 100)
    assert standing("Mist Token") == (True, None)
    assert standing("Homemade Lotus") == standing("Who Knows") == (False, None)
    press(admin_client, "remove")
    approve(items=Item.objects.filter(name="Mist Token"), now=timezone.now())
    assert standing("Mist Token") == (True, None)


def test_board_games_with_the_form_untouched_leave_books_alone(admin_client, ann):
    start(admin_client, "books", default_value="2", trusted="on")
    load(ann, BOOK, suggest=True)
    for hobby in ("games", "books", "games"):
        start(admin_client, hobby, **as_shown(admin_client, hobby))
    load(ann, GAME, suggest=True)
    assert (standing("Tin Sky"), standing("Harbours")) == ((True, 200), (False, None))


def test_a_further_hobbys_value_can_be_changed_and_dropped(admin_client, ann):
    seed(BOOK, "code,name,value\nlp,Night Songs,")
    start(admin_client, "games", default_value="5")
    assert standing("Tin Sky") == standing("Night Songs") == (True, None)
    start(admin_client, "books", default_value="1")
    record = Item.objects.get(code="lp")
    admin_client.post(f"/admin/exchange/item/{record.pk}/change/", {"name": record.name, "hobby": "games"})
    assert (standing("Tin Sky"), standing("Night Songs")) == ((True, 100), (True, 500))
    start(admin_client, "games")
    assert (standing("Tin Sky"), standing("Night Songs")) == ((True, 100), (True, None))


def test_a_catalogue_that_was_there_can_be_said_to_be_of_the_hobby(admin_client):
    make_item("Old Book", None)
    start(admin_client, "books", default_value="1", covers_catalogue="on")
    assert (standing("Old Book"), SiteSettings.load().default_value) == ((True, 100), 100)


def test_an_album_leaves_the_clubs_fairness_alone(admin_client, proposal):
    start(admin_client, "stickers", **ALBUM)
    assert (Item.objects.count(), float(SiteSettings.load().beta), state(proposal)) == (7, 0.8, "proposed")


def test_a_sticker_club_that_adds_a_hobby_is_told_of_its_equal_swaps(admin_client):
    books = reverse("admin:start", kwargs={"hobby": "books"})
    assert "exactly equal value" not in admin_client.get(books).text
    start(admin_client, "stickers", **ALBUM)
    assert "exactly equal value" in admin_client.get(books).text


def test_members_say_which_hobby_a_new_item_is_of(admin_client, as_member, ann):
    start(admin_client, "games")
    start(admin_client, "books", default_value="1", trusted="on")
    client = as_member(ann)
    typed = {"name": "Tin Sky", "kind": "spare"}
    assert "required" in client.post(reverse("suggest_item"), typed).context["form"].errors["hobby"][0]
    client.post(reverse("suggest_item"), typed | {"hobby": "books"})
    client.post(reverse("suggest_item"), typed | {"name": "Harbours", "hobby": "games"})

    choices = {"kind": "spare", "suggest": "on"}
    assert (
        "What are the new items?"
        in client.post(reverse("import_lists"), choices | {"text": "Salt Road"}, follow=True).text
    )
    upload = Upload.objects.get()
    client.post(
        reverse("upload_review", args=[upload.pk]), choices | {"hobby": "books", "confirm": upload.result["digest"]}
    )
    assert [standing(name) for name in ("Tin Sky", "Salt Road", "Harbours")] == [
        (True, 100),
        (True, 100),
        (False, None),
    ]


def test_an_item_that_a_source_takes_over_loses_the_default(prices, db):
    seed("code,name,edition,number,value\nt,Mist Token,Fenlands,3,")
    run("configure", "--default-value", "1")
    assert standing("Mist Token") == (True, 100)
    run("update_prices", "scryfall", "--address", prices.url)
    assert standing("Mist Token") == (True, None)
