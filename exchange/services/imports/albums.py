"""Adds a sticker album to the catalogue, from the ranges of its numbers."""

import io
import re
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from exchange.importing import ReadError, Reading
from exchange.importing.plain_text.stickers import parse_stickers
from exchange.models import FurtherHobby, Item
from exchange.models.site import Hobby
from exchange.services.entries.exports import write_csv
from exchange.services.errors import Refused
from exchange.services.imports.catalogue import import_catalogue, item_ids
from exchange.services.items.catalogue import set_values
from exchange.services.items.hobbies import take_up
from exchange.services.items.wear import following_wear

_MAX_STICKERS = 10_000
_CODE = re.compile(r"(?P<team>.*?)(?P<number>[0-9]+[a-zA-Z]?)")


def sticker_codes(text: str) -> list[str]:
    """Return the codes of the stickers in lines of ranges, such as "1-670" or "MEX 1-20", as lists spell them."""
    codes: dict[str, None] = {}
    for line in filter(None, map(str.strip, text.splitlines())):
        try:
            parsed = parse_stickers(line)
            if parsed is None or parsed.slips:
                raise Refused(_("“%s” could not be read. Write ranges such as 1-670 or MEX 1-20.") % line[:60])
            for code, _quantity in parsed.stickers():
                codes[code] = None
                if len(codes) > _MAX_STICKERS:
                    raise Refused(_("An album can have at most %s stickers.") % f"{_MAX_STICKERS:,}")
        except ReadError as error:
            raise Refused(error.reason) from None
    return list(codes)


@transaction.atomic
def add_album(*, name: str, values: dict[str, int], now: datetime) -> None:
    """Add the stickers with these codes, or give them these values if the album has them already."""
    if clash := Item.objects.filter(code__in=values).exclude(edition=name).first():
        message = _("The catalogue has another %(code)s: %(item)s. Give this album’s numbers a prefix, as in B 1-670.")
        raise Refused(message % {"code": clash.code, "item": clash})
    hobby = take_up(Hobby.STICKERS, may_be_first=not Item.objects.exists(), now=now)
    rows = []
    for code in values:
        parts = _CODE.fullmatch(code)
        assert parts
        rows.append((code, f"{parts['team'] or _('Sticker')} {parts['number']}", name, parts["number"], name))
    text = io.StringIO()
    write_csv(text, ["code", "name", "edition", "number", "category"], rows)
    import_catalogue(data=text.getvalue().encode(), reading=Reading("utf-8"), now=now)
    ids = item_ids(list(values))
    set_values(values={pk: values[code] for code, pk in ids.items()}, now=now)
    if isinstance(hobby, FurtherHobby):
        with following_wear(ids.values(), now=now):
            Item.objects.filter(pk__in=ids.values()).update(hobby=hobby)
