"""What the helpers that bypass the ORM save, on a list as long as a collector's."""

from collections.abc import Callable

from django.db import transaction

from benchmarks.report import row, timed
from exchange.models import Entry, Item, Member
from exchange.services.database.bulk import insert_rows, listed, read_rows, update_rows

ROWS = 3_000


def measure_bulk() -> None:
    member = Member.objects.create(username="collector")
    items = Item.objects.bulk_create(Item(code=str(number), name=str(number)) for number in range(ROWS))
    ids = [item.pk for item in items]

    def spares() -> list[Entry]:
        return [Entry(member=member, kind="spare", item_id=item, quantity=2) for item in ids]

    columns = ["member_id", "kind", "item_id", "quantity"]
    _compare(
        "insert_rows",
        lambda: insert_rows(Entry, columns, [(member.pk, "spare", item, 2) for item in ids]),
        lambda: Entry.objects.bulk_create(spares()),
    )
    entries = Entry.objects.bulk_create(spares())
    _compare(
        "update_rows",
        lambda: update_rows(Entry, ["quantity"], [(entry.quantity, entry.pk) for entry in entries]),
        lambda: Entry.objects.bulk_update(entries, ["quantity"], 1_000),
    )
    values = Entry.objects.values_list("member", "kind", "any_edition", "item", "quantity")
    _compare("read_rows", lambda: read_rows(values), lambda: list(values.all()))
    _compare("listed", lambda: values.filter(item__in=listed(ids)).count(), lambda: values.filter(item__in=ids).count())


def _compare(name: str, helper: Callable[[], object], orm: Callable[[], object]) -> None:
    ours, theirs = (min(_undone(action) for _ in range(5)) * 1000 for action in (helper, orm))
    row(f"`{name}`, {ROWS:,} rows", f"{ours:.1f} ms, and {theirs:.1f} ms with the ORM")


def _undone(action: Callable[[], object]) -> float:
    """The seconds that the action takes, in a transaction that is then rolled back."""
    with transaction.atomic():
        seconds = timed(action)
        transaction.set_rollback(True)
    return seconds
