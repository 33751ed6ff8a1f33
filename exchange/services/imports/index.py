"""The catalogue in memory, read once for a whole file."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from exchange import limits
from exchange.importing import PLAIN, ListRow, fold
from exchange.importing.tags import split_finish
from exchange.models import ExternalId, Item
from exchange.models.catalogue import details_of, title_key
from exchange.services.database.bulk import read_rows
from exchange.services.imports.evidence import Evidence, Sets, evidence_of, number_key
from exchange.services.imports.names import Names
from exchange.services.items.codes import DESCRIBED, Codes, description_key


class Known(NamedTuple):
    """An item as the index holds it. One that the file being read is about to add has a negative `pk`."""

    pk: int
    code: str
    code_key: str
    name: str
    name_key: str
    title_key: int

    # The printing
    creator: str = ""
    category: str = ""
    edition: str = ""
    edition_code: str = ""
    number: str = ""
    finish: str = ""
    product: str = ""

    # Its value, and where it came from
    value: int | None = None
    value_origin: str = ""
    has_source: bool = False
    approved: bool = False
    suggested_by: int | None = None

    @property
    def details(self) -> str:
        return details_of(self.name, self.creator, self.edition, self.number, self.finish)

    @property
    def label(self) -> str:
        return f"{self.name} ({self.details})" if self.details else self.name

    @property
    def names_its_finish(self) -> bool:
        return self.finish in ("", PLAIN) and self.name.endswith((")", "]")) and bool(split_finish(self.name)[1])

    @property
    def is_new(self) -> bool:
        return self.pk < 0

    @property
    def is_open_suggestion(self) -> bool:
        """Whether a row may complete it: a member suggested it, and it has no value that could then be wrong."""
        return self.value is None and (not self.approved or self.suggested_by is not None)


def details_in(row: ListRow) -> dict[str, Any]:
    """Return the fields of an item that the row states."""
    details = {
        "edition": next(iter(row.editions), ""),
        "edition_code": row.edition_code,
        "number": row.number[: limits.MAX_NUMBER_LENGTH],
        "finish": row.finish,
        "creator": row.creator,
    }
    return {name: text for name, text in details.items() if text}


def missing_from(item: Known | Item, row: ListRow) -> dict[str, Any]:
    return {name: text for name, text in details_in(row).items() if not getattr(item, name)}


class Index:
    """Items in memory, which can be looked up by code, id, name, or set and number."""

    def __init__(self, items: QuerySet[Item] | None = None) -> None:
        """Read these items, or all of them."""
        ids = ExternalId.objects.all() if items is None else ExternalId.objects.filter(item__in=items)
        stored = (Item.objects.all() if items is None else items).annotate(has_source=Q(source__isnull=False))
        rows = read_rows(stored.order_by("pk").values_list(*Known._fields))
        self.items = {item.pk: item for item in map(Known._make, rows)}
        self._by_id: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._ids: dict[int, list[str]] = defaultdict(list)
        for key, pk, finish in ids.values_list("key", "item", "finish"):
            self._add_id(key, pk, finish)
        self._has_descriptions = any(key.startswith(DESCRIBED) for key in self._by_id)
        self._evidence: dict[int, Evidence] = {}

    # These are built on first use, since a price update needs none of them.

    @cached_property
    def codes(self) -> Codes:
        return Codes((item.pk, item.code, item.code_key) for item in self.items.values())

    @cached_property
    def names(self) -> Names:
        return Names(self._by_name)

    @cached_property
    def sets(self) -> Sets:
        return Sets((item.edition, item.edition_code) for item in self.items.values())

    def with_code(self, code: str) -> Known | None:
        return self.items.get(self.codes.find(code) or 0)

    def with_id(self, key: str) -> list[tuple[Known, str]]:
        """Each item that answers to the id, with the finish for which it does."""
        found = [(self.items[pk], finish) for pk, finish in self._by_id.get(key, ()) if pk in self.items]
        if not found and (item := self.with_code(key)):
            found = [(item, "")]
        return [(item, finish or item.finish) for item, finish in found]

    def has_id(self, key: str, finish: str, item: Known | None) -> bool:
        """Whether the id is stored already: for this item, or for another with this finish."""
        return any(its == finish or (item and pk == item.pk) for pk, its in self._by_id.get(key, ()))

    def merged_from(self, row: ListRow) -> list[tuple[Known, str]]:
        """Return each item that a duplicate with the row's name, set and number was merged into, with its finish."""
        editions = row.editions if self._has_descriptions else ()
        return [found for edition in editions for found in self.with_id(description_key(row.name, edition, row.number))]

    def named(self, names: Iterable[str]) -> list[Known]:
        return [self.items[pk] for name in names for pk in self._by_name.get(name, ())]

    def named_with_finish(self, name: str, finish: str) -> list[Known]:
        """Return the items that have this finish in their name, such as "Glass Saga (Foil)"."""
        return [self.items[pk] for pk in self._by_name_and_finish.get((name, finish), ())] if finish else []

    def numbered(self, row: Evidence) -> list[Known]:
        """The items with the row's set and number, whatever their names."""
        places = [(spelling, row.number) for spelling in self.sets.spellings(row) or [""]] if row.number else []
        return [self.items[pk] for pk in sorted({pk for place in places for pk in self._by_number.get(place, ())})]

    def evidence(self, item: Known) -> Evidence:
        if item.pk not in self._evidence:
            # An item from before numbers were stored may have been given the code "set:number".
            prefix = f"{fold(item.edition)}:"
            coded_number = item.code_key.removeprefix(prefix) if item.code_key.startswith(prefix) else ""
            self._evidence[item.pk] = evidence_of(
                ids=self._ids.get(item.pk) or [item.code],
                editions=[item.edition],
                edition_code=item.edition_code,
                number=item.number or (coded_number if item.edition and ":" not in coded_number else ""),
                finish=split_finish(item.name)[1] if item.names_its_finish else item.finish,
                creator=item.creator,
            )
        return self._evidence[item.pk]

    def add(self, code: str, row: ListRow) -> Known:
        """Take in an item that the file will add, so that its later rows find it."""
        name = row.name or code
        pk = -len(self.items) - 1
        title = title_key(fold(name), row.creator, "")
        item = Known(pk=pk, code=code, code_key=fold(code), name=name, name_key=fold(name), title_key=title)
        self.codes.add(pk, code, item.code_key)
        self._by_name[item.name_key].append(pk)
        return self.complete(item, row)

    def complete(self, item: Known, row: ListRow) -> Known:
        """Fill in what the row knows and the item lacks, so that a row for another printing no longer finds it."""
        self.items[item.pk] = item = item._replace(**missing_from(item, row))
        for key in row.external_ids:
            if key not in self._ids[item.pk]:
                self._add_id(key, item.pk, "")
        self._evidence.pop(item.pk, None)
        return item

    def _add_id(self, key: str, pk: int, finish: str) -> None:
        self._by_id[key].append((pk, finish))
        self._ids[pk].append(key)

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        index = defaultdict(list)
        for item in self.items.values():
            index[item.name_key].append(item.pk)
        return index

    @cached_property
    def _by_name_and_finish(self) -> dict[tuple[str, str], list[int]]:
        index = defaultdict(list)
        for item in self.items.values():
            if item.name.endswith((")", "]")):
                index[split_finish(item.name_key)].append(item.pk)
        return index

    @cached_property
    def _by_number(self) -> dict[tuple[str, str], list[int]]:
        index = defaultdict(list)
        for item in self.items.values():
            if item.number and not item.is_new:
                names_its_set = [""] * ("-" in item.number)  # as "RB01-EN044" does
                for spelling in (*self.sets.spellings_of(item.edition, item.edition_code), *names_its_set):
                    index[spelling, number_key(item.number)].append(item.pk)
        return index
