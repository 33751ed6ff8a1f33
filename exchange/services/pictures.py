"""An item's picture."""

from hashlib import blake2b
from io import BytesIO

from django.db import transaction
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from exchange import limits
from exchange.models import Item, Picture
from exchange.services.errors import Refused


@transaction.atomic
def set_picture(*, item: Item, data: bytes) -> None:
    if len(data) > limits.MAX_PICTURE_BYTES:
        raise Refused(_("A picture can be at most %d MB.") % (limits.MAX_PICTURE_BYTES // 2**20))
    small = BytesIO()
    try:
        with Image.open(BytesIO(data), formats=["JPEG", "PNG", "WEBP", "GIF"]) as image:
            image.thumbnail((320, 320))
            ImageOps.exif_transpose(image).convert("RGBA").save(small, "WEBP")
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise Refused(_("That is not a readable JPEG, PNG, WebP or GIF picture.")) from error
    Picture.objects.update_or_create(item=item, defaults={"data": small.getvalue()})
    Item.objects.filter(pk=item.pk).update(picture_version=blake2b(small.getvalue(), digest_size=8).hexdigest())
