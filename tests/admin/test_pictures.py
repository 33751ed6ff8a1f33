import random
from contextlib import suppress
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import ExifTags, Image

from exchange.models import Item, Logo, SiteSettings
from exchange.services.errors import Refused
from exchange.services.items import pictures
from tests.admin.helpers import untouched

pytestmark = pytest.mark.django_db


def photo(kind, exif):
    Image.new("RGB", (40, 20)).save(file := BytesIO(), kind, exif=exif)
    return file.getvalue()


def sideways():
    exif = Image.Exif()
    exif.update({ExifTags.Base.Orientation: 6, ExifTags.Base.Make: "Camera", ExifTags.Base.XResolution: 72})
    return exif.tobytes()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
def test_damaged_exif_does_not_spoil_a_picture(kind):
    pictures.set_logo(data=photo(kind, sideways()))
    assert Image.open(BytesIO(Logo.objects.get().data)).size == (20, 40)
    generator = random.Random(1)
    for _ in range(150):
        exif = bytearray(sideways())
        exif[generator.randrange(6, len(exif))] = generator.randrange(20)
        pictures.thumbnail(photo(kind, bytes(exif)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "GIF"])
def test_any_other_damage_is_at_worst_a_refusal(kind):
    generator, readable = random.Random(2), 0
    for _ in range(200):
        data = bytearray(photo(kind, sideways()))
        data[generator.randrange(len(data))] = generator.randrange(256)
        with suppress(Refused):
            pictures.thumbnail(bytes(data))
            readable += 1
    assert 0 < readable < 200


def test_a_refused_picture_keeps_what_was_typed(admin_client):
    settings = "/admin/exchange/sitesettings/"
    typed = untouched(admin_client.get(settings)) | {"name": "Meeples"}
    for url, field in ((settings, "logo"), ("/admin/exchange/item/add/", "picture")):
        page = admin_client.post(url, typed | {field: SimpleUploadedFile("a.png", b"text")}).text
        assert ("not a readable" in page, 'value="Meeples"' in page) == (True, True)
    assert (SiteSettings.load().name, Item.objects.count()) == ("Swapsite", 0)
