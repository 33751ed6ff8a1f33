"""An item's picture, and the club's logo."""

import struct
from contextlib import suppress
from hashlib import blake2b
from io import BytesIO

from django.db import transaction
from django.utils.translation import gettext as _
from PIL import ExifTags, Image, ImageOps

from exchange import limits
from exchange.models import Item, Logo, Picture, SiteSettings
from exchange.services.errors import Refused

MAX_MEGAPIXELS = 25


def set_picture(*, item: Item, data: bytes) -> None:
    small = thumbnail(data)
    with transaction.atomic():
        Picture.objects.update_or_create(item=item, defaults={"data": small})
        Item.objects.filter(pk=item.pk).update(picture_version=_version(small))


def set_logo(*, data: bytes) -> None:
    small = thumbnail(data)
    with transaction.atomic():
        Logo.objects.update_or_create(site=SiteSettings.load(), defaults={"data": small})
        SiteSettings.objects.update(logo_version=_version(small))


@transaction.atomic
def remove_logo() -> None:
    Logo.objects.all().delete()
    SiteSettings.objects.update(logo_version="")


def _version(data: bytes) -> str:
    return blake2b(data, digest_size=8).hexdigest()


def thumbnail(data: bytes) -> bytes:
    """A small, upright WebP with nothing but the pixels. Anything but a picture within the limits is refused."""
    if len(data) > limits.MAX_PICTURE_BYTES:
        raise Refused(_("A picture can be at most %d MB.") % (limits.MAX_PICTURE_BYTES // 2**20))
    too_large = _("A picture can be at most %d megapixels. Scale it down first.") % MAX_MEGAPIXELS
    small = BytesIO()
    try:
        with Image.open(BytesIO(data), formats=["JPEG", "PNG", "WEBP", "GIF"]) as image:
            if image.width * image.height > MAX_MEGAPIXELS * 1_000_000:  # only the header has been read
                raise Refused(too_large)
            image.thumbnail((320, 320))
            _upright(image).save(small, "WEBP")
    except Image.DecompressionBombError as error:
        raise Refused(too_large) from error
    except (OSError, ValueError, SyntaxError, EOFError, struct.error) as error:  # Pillow's readers raise all of these
        raise Refused(_("That is not a readable JPEG, PNG, WebP or GIF picture.")) from error
    return small.getvalue()


def _upright(image: Image.Image) -> Image.Image:
    """The pixels alone, turned as the camera says. Damaged EXIF is no reason to refuse them."""
    bare = Image.frombytes("RGBA", image.size, image.convert("RGBA").tobytes())
    with suppress(Exception):  # Pillow does not say what it raises for EXIF that it cannot read
        bare.getexif()[ExifTags.Base.Orientation] = image.getexif()[ExifTags.Base.Orientation]
        return ImageOps.exif_transpose(bare)
    return bare
