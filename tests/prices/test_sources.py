import json
import random
import time
from contextlib import suppress
from io import BytesIO

import pytest

from exchange.prices import source_for
from exchange.prices.downloads import Downloads
from exchange.prices.fetching import Fetcher
from exchange.prices.quotes import File, SourceError
from tests.helpers import SHARED
from tests.price_server import CARDS, GROUPS, card, cards, packed, set_files, set_path, table

GROUPS_CSV = table(GROUPS[0], [group.values() for group in GROUPS])


def read(key, *contents, currency="USD"):
    return list(source_for(key).read([File("file", BytesIO(content)) for content in contents], currency))


def fetcher(prices, **limits):
    return Fetcher(prices.url, user_agent="Swapsite", **{"silence_seconds": 1} | limits)


@pytest.fixture
def download(prices, tmp_path):
    def download(key):
        source, asking = source_for(key), fetcher(prices)
        return list(source.download(Downloads(asking, source.latest(asking), tmp_path), "USD"))

    return download


def test_a_card_is_an_item_in_each_finish():
    faces = [{"image_uris": {"small": "https://cards.scryfall.io/front.jpg?9"}}, {}]
    objects = [
        card(1, "Reed Heron", "0.005", "30", finishes=["etched", "foil", "nonfoil"], tcgplayer_id=7),
        card(2, "Arena Heron", "1", digital=True),
        card(3, "Dawn // Dusk", None, image_uris=None, card_faces=faces),
    ]
    quotes = read("scryfall", packed(objects))
    assert [(quote.name, quote.finish, quote.price) for quote in quotes] == [
        ("Reed Heron", "normal", 1),
        ("Reed Heron", "foil", 3000),
        ("Reed Heron", "etched", None),
        ("Dawn // Dusk", "normal", None),
    ]
    assert (quotes[0].ids[1], quotes[3].picture) == ("tcgplayer:7", "https://cards.scryfall.io/front.jpg")
    in_euros = read("scryfall", json.dumps(objects[0]).encode(), currency="EUR")
    assert [quote.price for quote in in_euros] == [700, None, None]


def test_a_games_sets_are_the_same_downloaded_or_uploaded(download):
    quotes = download("tcgcsv:3")
    assert [(quote.name, quote.edition, quote.number, quote.price) for quote in quotes] == [
        ("Puddlepup", "Quiet Tides", "001/020", 50),
        ("Puddlepup", "Quiet Tides", "001/020", 125),
        ("Quiet Tides\nBooster Box", "Quiet Tides", "", None),
        ("Cindercub", "Loud Embers", "001/030", 400),
    ]
    assert quotes[2].picture == ""  # it is on another host
    assert read("tcgcsv:3", *set_files().values(), b"\r\n", GROUPS_CSV) == quotes


@pytest.mark.parametrize("status", [403, 404])
def test_a_few_absent_files_are_passed_over_and_many_are_not(prices, download, status):
    def list_absent_sets(count):
        groups = [{"groupId": 50 + n, "name": f"Absent {n}", "abbreviation": ""} for n in range(count)]
        prices.answers |= {set_path(group["groupId"]): lambda request: request.send(status) for group in groups}
        prices.answers["/tcgplayer/3/groups"] = json.dumps({"results": [*groups, *GROUPS]}).encode()
        prices.publish()

    list_absent_sets(5)
    assert len(download("tcgcsv:3")) == 4
    list_absent_sets(6)
    with pytest.raises(SourceError, match=f"6 sets are absent.* {status}"):
        download("tcgcsv:3")


@pytest.mark.parametrize("sent", [None, b"rea"], ids=["before the answer", "in the body"])
def test_a_dropped_connection_is_tried_again(prices, sent):
    def drop_once(request):
        prices.answers["/file"] = b"ready"
        if sent:
            request.send(200, sent, {"Content-Length": 5})
        request.drop()

    prices.answers["/file"] = drop_once
    assert fetcher(prices).get("/file") == b"ready"


def test_what_is_not_an_ordinary_card_is_told_apart():
    marks = [{}, {"border_color": "gold"}, {"set_type": "memorabilia"}, {"oversized": True, "set_type": "memorabilia"}]
    quotes = read("scryfall", packed([card(1, "Reed Heron", "1", **mark) for mark in marks]))
    assert [quote.product for quote in quotes] == ["", "replica", "replica", "oversized"]
    names = ["Quiet Tides", "Jumbo Cards", "World Championship Decks"]
    groups = table(GROUPS[0], [[group, name, ""] for group, name in enumerate(names)])
    products = [(0, "Pup", "1", ""), (0, "Energy", "", "Common"), (0, "Box", "", ""), (0, "Code", "", "Code Card")]
    products += [(1, "Pup", "1", ""), (2, "Pup", "1", "")]
    headings = ["productId", "categoryId", "groupId", "name", "extNumber", "extRarity"]
    quotes = read("tcgcsv:3", groups, table(headings, [[n, 3, *each] for n, each in enumerate(products)]))
    assert [quote.product for quote in quotes] == ["", "", "sealed", "code", "oversized", "replica"]


@pytest.mark.parametrize(
    ("key", "files", "reason"),
    [
        ("tcgcsv:3", [set_files()[10]], "Groups.csv too"),
        ("tcgcsv:2", [set_files()[10], GROUPS_CSV], "another game"),
        ("tcgcsv:3", [set_files()[10].replace(b"marketPrice", b"price"), GROUPS_CSV], "no column 'marketPrice'"),
        ("tcgcsv:3", [set_files()[11][:-9], GROUPS_CSV], "cut off"),
        ("tcgcsv:69", [], "no prices for game 69"),
        ("ebay", [], "no price source"),
    ],
)
def test_the_wrong_files_are_refused(key, files, reason):
    with pytest.raises(SourceError, match=reason):
        read(key, *files)


@pytest.mark.parametrize(
    ("key", "content", "others"),
    [
        ("scryfall", packed(cards()), []),
        ("scryfall", json.dumps(cards()[0]).encode(), []),
        ("tcgcsv:3", set_files()[10], [GROUPS_CSV]),
        ("tcgcsv:3", GROUPS_CSV, [set_files()[10]]),
    ],
    ids=["packed", "card", "set", "groups"],
)
def test_damage_is_refused_or_harmless(key, content, others):
    chance = random.Random(1)
    readable = 0
    for _ in range(300):
        damaged = bytearray(content)
        damaged[chance.randrange(len(content))] = chance.randrange(256)
        with suppress(SourceError):
            read(key, bytes(damaged), *others)
            readable += 1
    assert 0 < readable < 300


def test_a_busy_source_is_asked_again_when_it_said(prices):
    asked_at = []

    def busy_once(request):
        asked_at.append(time.monotonic())
        request.send(*((200, b"ready") if asked_at[1:] else (429, b"", {"Retry-After": 1})))

    prices.answers["/busy"] = busy_once
    assert fetcher(prices).get("/busy") == b"ready"
    assert asked_at[1] - asked_at[0] >= 1


@pytest.mark.parametrize("wait", ["1.5", "soon"])
def test_a_busy_source_whose_wait_is_unreadable_is_asked_again(prices, wait):
    prices.answers["/busy"] = lambda request: request.send(503, headers={"Retry-After": wait})
    with pytest.raises(SourceError, match="answered 503"):
        fetcher(prices, silence_seconds=1).get("/busy")
    assert prices.asked.count("/busy") == 3


def test_a_trickle_does_not_outlast_the_deadline(prices):
    def trickle(request):
        request.send(200, headers={"Content-Length": 10**6})
        while not prices.closing.wait(0.02):
            request.wfile.write(b"x")

    prices.answers["/slow"] = trickle
    with pytest.raises(SourceError, match="took too long"):
        fetcher(prices, total_seconds=0.3).get("/slow")


def test_an_answer_of_unstated_length_is_limited_too(prices):
    def endless(request):
        request.send_response(200)
        request.end_headers()
        while not prices.closing.is_set():
            request.wfile.write(bytes(2**20))

    prices.answers["/endless"] = endless
    with pytest.raises(SourceError, match="larger than the limit"):
        fetcher(prices).get("/endless")


def test_the_file_may_redirect(prices, download):
    prices.answers["/moved"] = prices.answers[CARDS]
    prices.answers[CARDS] = lambda request: request.send(302, headers={"Location": "/moved"})
    assert len(download("scryfall")) == 4


@pytest.mark.skipif(not (SHARED / "prices").exists(), reason="The real samples are not distributed.")
@pytest.mark.parametrize(
    ("key", "pattern", "figures"),
    [("scryfall", "*.jsonl", (53, 52, 8861)), ("tcgcsv:3", "*.csv", (1205, 1196, 1643266))],
)
def test_real_samples(key, pattern, figures):
    quotes = read(key, *(path.read_bytes() for path in (SHARED / "prices").glob(pattern)))
    priced = [quote.price for quote in quotes if quote.price]
    assert (len({quote.code for quote in quotes}), len(priced), sum(priced)) == figures
