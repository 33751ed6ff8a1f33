"""Adds and updates items from a catalogue, a price update or a priced collection."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from exchange.importing import CatalogueFile, CatalogueRow, Skipped, read_catalogue
from exchange.models import ExternalId, Item, SiteSettings
from exchange.services.bulk import analyse, chunks, insert_rows
from exchange.services.errors import Refused
from exchange.services.imports.reading import MERGED, currency_warnings, digest_of, refusal_at, refusing_bad_files
from exchange.services.matching.marks import mark_values

_KEYS = ("code_key", "name_key", "search_key")


class Details(NamedTuple):
    """What a file can say about an item."""

    code: str
    name: str = ""
    edition: str = ""
    category: str = ""
    value: int | None = None
    approved: bool = True


class ItemChange(NamedTuple):
    before: Details | None
    after: Details


@dataclass
class CataloguePlan:
    source: str
    warnings: list[str]
    skipped: list[Skipped]
    changes: list[ItemChange] = field(default_factory=list)
    new_ids: dict[str, str] = field(default_factory=dict)  # {external id: code}
    unchanged: int = 0

    @property
    def added(self) -> int:
        return sum(change.before is None for change in self.changes)

    @property
    def updated(self) -> int:
        return len(self.changes) - self.added

    @property
    def digest(self) -> str:
        return digest_of(self.changes, self.new_ids)


def preview_catalogue(*, data: bytes) -> CataloguePlan:
    with refusing_bad_files():
        file = read_catalogue(data)
    warnings = [*file.warnings, *currency_warnings(file.currency, SiteSettings.load().currency)]
    plan = CataloguePlan(file.source, warnings, list(file.skipped))
    items = {row[0]: Details(*row) for row in Item.objects.values_list(*Details._fields)}
    codes_by_id = dict(ExternalId.objects.values_list("key", "item__code"))
    lines: dict[str, int] = {}
    for row in file.rows:
        code = _code_for(row, items, codes_by_id)
        if code not in items and (survivor := codes_by_id.get(MERGED + code)):
            plan.skipped.append(Skipped(row.line, row.code, _("This item was merged into %s.") % survivor))
        elif lines.setdefault(code, row.line) != row.line:
            plan.skipped.append(Skipped(row.line, row.code, _("The same item as on line %d.") % lines[code]))
        else:
            before = items.get(code)
            after = _updated(before or Details(code), row, file)
            if after == before:
                plan.unchanged += 1
            else:
                plan.changes.append(ItemChange(before, after))
            for key in row.external_ids:
                if key not in codes_by_id:
                    plan.new_ids.setdefault(key, code)
    return plan


def import_catalogue(*, data: bytes, now: datetime) -> CataloguePlan:
    """Import the whole file, or refuse and change nothing."""
    plan = preview_catalogue(data=data)
    apply_catalogue(plan=plan, now=now)
    return plan


def apply_catalogue(*, plan: CataloguePlan, now: datetime) -> None:
    try:
        with transaction.atomic():
            add_items(Item(**after._asdict()) for before, after in plan.changes if before is None)
            Item.objects.bulk_create(
                [_keyed(Item(**after._asdict())) for before, after in plan.changes if before],
                batch_size=1000,
                update_conflicts=True,
                unique_fields=["code"],
                update_fields=[*Details._fields[1:], *_KEYS],
            )
            if len(plan.changes) > 1000:
                analyse(Item)
            revalued = [after.code for before, after in plan.changes if after.value != (before and before.value)]
            ids = item_ids([*revalued, *plan.new_ids.values()])
            insert_rows(ExternalId, ["key", "item_id"], [(key, ids[code]) for key, code in plan.new_ids.items()])
            mark_values([ids[code] for code in revalued], now=now)
    except IntegrityError as error:
        raise Refused(_("The catalogue changed during the import. Nothing was changed; try again.")) from error


def add_items(items: Iterable[Item]) -> None:
    columns = [*Details._fields, *_KEYS, "picture_version", "proposed_value", "suggested_by_id"]
    insert_rows(Item, columns, ([getattr(item, column) for column in columns] for item in map(_keyed, items)))


def item_ids(codes: Sequence[str]) -> dict[str, int]:
    pairs = Item.objects.values_list("code", "pk")
    return {code: pk for chunk in chunks(set(codes)) for code, pk in pairs.filter(code__in=chunk)}


def _keyed(item: Item) -> Item:
    item.derive_keys()
    return item


def _code_for(row: CatalogueRow, items: dict[str, Details], codes_by_id: dict[str, str]) -> str:
    """A code made from an external id gives way to the item that already has that id."""
    if row.code in items or row.code not in row.external_ids:
        return row.code
    return codes_by_id.get(row.code, row.code)


def _updated(item: Details, row: CatalogueRow, file: CatalogueFile) -> Details:
    if not (row.name or item.name):
        raise refusal_at(row.line, _('No item has the code "%s", and a new item needs a name.') % row.code)
    return Details(
        item.code,
        row.name or item.name,
        item.edition if row.edition is None else row.edition,
        item.category if row.category is None else row.category,
        row.value if file.has_values else item.value,
    )
