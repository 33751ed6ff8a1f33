"""Three kinds of club, each from an empty site to a first offer. Nobody types a value for any one item."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import press, register, sees
from tests.live import wait_for
from tests.price_server import cards, packed

PICTURE = '<svg xmlns="http://www.w3.org/2000/svg" width="146" height="204"><rect width="146" height="204"/></svg>'


@pytest.fixture
def site(chromium, empty_site):
    with empty_site.running() as empty:
        yield empty


@pytest.fixture
def vera(site, phone):
    """The admin, who is being asked what her club swaps."""
    page = phone()
    page.goto(site.admin_link())
    register(page, "vera")
    sees(page, "What does your club swap?")
    return page


def paste(page, kind, text):
    page.goto("/import/")
    page.locator("textarea").fill(text)
    page.locator("[name=kind]").select_option(kind)
    page.locator("main .primary").click()
    press(page, "Import")
    sees(page, "Imported:")


def first_offer(site, page):
    wait_for(lambda: site.rows("SELECT 1 FROM exchange_offer") and site.health()["backlog"] == 0)
    page.goto("/offers/")
    expect(page.get_by_role("button", name="Accept").first).to_be_visible()


def test_a_magic_club(site, vera, join, audit, prices):
    audit(vera, "hobby-question")
    press(vera, "Magic: The Gathering")
    press(vera, "This site has no internet")
    vera.get_by_label("Or the address of a mirror").fill(prices.url)
    audit(vera, "hobby-magic")
    press(vera, "Get the cards")
    sees(vera, "New items")
    audit(vera, "price-source")

    ann, bob = join("ann"), join("bob")
    ann.route("https://cards.scryfall.io/**", lambda route: route.fulfill(body=PICTURE, content_type="image/svg+xml"))
    paste(bob, "spare", "1 Reed Heron (FEN) 1")
    paste(bob, "wish", "1 Peat Golem")
    paste(ann, "spare", "1 Peat Golem (FEN) 2")
    ann.goto("/lists/")
    sees(ann, "Offered now")
    audit(ann, "offered-now")
    paste(ann, "wish", "1 Reed Heron")
    first_offer(site, ann)
    sees(ann, "$11.00")
    ann.wait_for_function("() => document.querySelector('main img').naturalWidth === 146")
    audit(ann, "magic-offer")

    prices.publish(packed(cards(heron="12.00")))
    press(vera, "Update now")
    sees(vera, "The largest moves")
    audit(vera, "price-moves")
    press(ann, "Reed Heron")
    press(ann, "Earlier values")
    audit(ann, "magic-item")


def test_a_book_club(site, vera, join, audit):
    press(vera, "Books")
    audit(vera, "hobby-books")
    press(vera, "Save")
    sees(vera, "Invite them next")

    ann, bob = join("ann"), join("bob")
    paste(ann, "wish", "Title,Author,ISBN13,Exclusive Shelf\nSalt Road,A. Writer,9780000000002,to-read")
    paste(bob, "wish", "Title,Author,ISBN13,Exclusive Shelf\nTin Sky,B. Writer,9780000000019,to-read")
    paste(ann, "spare", "Title,Author,ISBN13\nTin Sky,B. Writer,9780000000026")
    paste(bob, "spare", "Title,Author,ISBN13\nSalt Road,A. Writer,9780000000033")
    first_offer(site, ann)
    press(ann, "Salt Road")
    press(ann, "Propose another value")
    audit(ann, "book-item")


def test_a_sticker_club(site, vera, join, audit):
    press(vera, "Stickers")
    vera.get_by_label("The album’s name").fill("Cup 2026")
    vera.get_by_label("Its numbers").fill("1-670\nMEX 1-20")
    vera.get_by_label("Those that count as more").fill("MEX 1")
    audit(vera, "hobby-stickers")
    press(vera, "Add the album")
    sees(vera, "The album has 690 stickers")

    ann, bob = join("ann"), join("bob")
    for page, needs, swaps in ((ann, "MEX 1, 2", "5, 6, 7, 8"), (bob, "5-9", "MEX 1-3")):
        paste(page, "wish", needs)
        paste(page, "spare", swaps)
    first_offer(site, ann)
    sees(ann, "MEX 2")
    audit(ann, "sticker-offer")
