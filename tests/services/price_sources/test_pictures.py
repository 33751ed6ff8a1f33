import re
from datetime import timedelta
from io import BytesIO

import pytest
from django.utils import timezone
from PIL import Image

from exchange import limits
from exchange.models import Item, PriceSource, SourcePicture
from exchange.services.price_sources import pictures, updates
from tests.price_server import picture

HERON = "/small/1.jpg"


@pytest.fixture
def look(magic, prices, as_member):
    """Load the picture on an item's page, and give its width."""
    ann = as_member(magic.ann)
    prices.asked.clear()

    def look(item):
        page = ann.get(item.get_absolute_url())
        assert "scryfall.io" not in page.text + page["Content-Security-Policy"]
        answer = ann.get(re.search(r'src="(/catalogue/[^"]+)"', page.text)[1])
        assert answer.status_code == 200
        return 1 if answer["Cache-Control"] == "no-store" else Image.open(BytesIO(answer.content)).width

    return look


def fetch():
    pictures.fetch_wanted(now=timezone.now())


def test_a_worker_fetches_a_picture_once_from_the_mirror(magic, prices, look):
    prices.answers[HERON] = picture()
    assert (look(magic.heron), prices.asked) == (1, [])
    fetch()
    assert look(magic.heron) == look(Item.objects.get(finish="foil")) == 146
    fetch()
    assert prices.asked == [HERON]


@pytest.mark.parametrize(
    "answer",
    [None, b"<html>", bytes(3 * 2**20), lambda request: request.send(302, headers={"Location": "/elsewhere.jpg"})],
    ids=["absent", "no picture", "too large", "a redirect"],
)
def test_a_bad_answer_leaves_the_drawn_cover_until_the_next_day(magic, prices, look, answer):
    prices.answers |= {HERON: answer, "/elsewhere.jpg": picture()}
    for _twice in range(2):
        assert look(magic.heron) == 1
        fetch()
    assert prices.asked == [HERON]
    prices.answers[HERON] = picture()
    SourcePicture.objects.update(tried_at=timezone.now() - timedelta(days=1))
    look(magic.heron)
    fetch()
    assert look(magic.heron) == 146


def test_with_uploaded_files_nobody_is_asked(magic, prices, look):
    look(magic.heron)
    updates.add_source(key="scryfall", daily=False, now=timezone.now())
    look(magic.golem)
    fetch()
    assert (prices.asked, pictures.any_wanted()) == ([], False)


def test_the_cache_drops_what_was_wanted_longest_ago(magic, prices, look):
    source, long_ago = PriceSource.objects.get(), timezone.now() - timedelta(days=9)
    SourcePicture.objects.bulk_create(
        SourcePicture(
            source=source, address=str(n), data=b"x", wanted_at=long_ago + timedelta(seconds=n), tried_at=long_ago
        )
        for n in range(limits.MAX_SOURCE_PICTURES)
    )
    prices.answers[HERON] = picture()
    look(magic.heron)
    fetch()
    assert (SourcePicture.objects.count(), look(magic.heron)) == (limits.MAX_SOURCE_PICTURES, 146)
    assert not SourcePicture.objects.filter(address="0").exists()
