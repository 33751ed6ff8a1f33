"""Items that members propose for the catalogue. They can be listed at once, and are matched once approved."""

from collections.abc import Mapping
from datetime import datetime

from django.db import IntegrityError
from django.utils.translation import gettext as _

from exchange.importing import ListRow, derive_code, fold
from exchange.models import ExternalId, Item, Member, SiteSettings
from exchange.services import lists
from exchange.services.errors import Refused
from exchange.services.imports.catalogue import add_items, item_ids
from exchange.services.imports.reading import MERGED
from exchange.services.locking import locked_members
from exchange.services.matching.marks import mark_values


def suggest_item(*, member: Member, kind: str, name: str, edition: str, value: int | None, now: datetime) -> Item:
    """Put the item on the member's list, suggesting it unless the catalogue has it already."""
    if not fold(name):
        raise Refused(_("Give the item's name."))
    row = ListRow(0, kind, 1, name=name, editions=(edition,) if edition else (), price=value)
    try:
        with locked_members([member.pk]):
            item = _existing(row, edition)
            if item is None:
                code = _free_code(derive_code(row))
                item = Item.objects.get(pk=add_suggestions(member=member, rows={code: row}, now=now)[code])
            lists.add_entry(member=member, kind=kind, item=item, now=now)
    except IntegrityError as error:
        raise Refused(_("Someone has just suggested that item. Try again.")) from error
    return item


def add_suggestions(*, member: Member, rows: Mapping[str, ListRow], now: datetime) -> dict[str, int]:
    """Create an item for each new code, and return their ids. Call this in a transaction."""
    trusted = SiteSettings.load().approve_suggestions
    add_items(
        Item(
            code=code,
            name=row.name or code,
            edition=next(iter(row.editions), ""),
            approved=trusted,
            value=row.price if trusted else None,
            proposed_value=row.price,
            suggested_by=member,
        )
        for code, row in rows.items()
    )
    ids = item_ids(list(rows))
    keys = [ExternalId(key=key, item_id=ids[code]) for code, row in rows.items() for key in row.external_ids]
    ExternalId.objects.bulk_create(keys, batch_size=1000, ignore_conflicts=True)
    if trusted:
        mark_values([ids[code] for code, row in rows.items() if row.price], now=now)
    return ids


def _existing(row: ListRow, edition: str) -> Item | None:
    same = [item for item in Item.objects.filter(name_key=fold(row.name)) if fold(item.edition) == fold(edition)]
    if len(same) > 1:
        raise Refused(_("The catalogue has several items with that name. Search for it, and choose one."))
    return same[0] if same else Item.objects.filter(external_ids__key=MERGED + derive_code(row)).first()


def _free_code(code: str) -> str:
    free, number = code, 1
    while Item.objects.filter(code_key=fold(free)).exists():
        number += 1
        free = f"{code[:90]}-{number}"
    return free
