"""Fills an empty database with the workload."""

import resource
import subprocess
import sys
from functools import partial

from django.conf import settings
from django.db import connection, transaction

from benchmarks.report import row, timed
from benchmarks.workload import Workload
from exchange.models import Entry, Item, Member
from exchange.services.database.bulk import analyse, insert_rows


def measure_import(workload: Workload) -> None:
    catalogue = settings.DATA_DIR / "catalogue.csv"
    lists = settings.DATA_DIR / "lists.csv"
    workload.write(catalogue, lists)
    for command, file, model, target in (
        ("import_catalogue", catalogue, Item, ""),
        ("import_lists", lists, Entry, "under 180 s"),
    ):
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        arguments = [sys.executable, "-m", "django", command, str(file)]
        seconds = timed(partial(subprocess.run, arguments, check=True, stdout=sys.stderr))
        cpu = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        row(f"{command}, {model.objects.count():,} rows", f"{seconds:.1f} s (command's CPU {cpu:.1f} s)", target)


def load_catalogue(workload: Workload) -> list[Item]:
    items = [Item(code=code, name=name, value=value) for code, name, value in workload.catalogue]
    for item in items:
        item.derive_keys()
    Item.objects.bulk_create(items, batch_size=2_000)
    analyse(Item)
    return items


def load_members(count: int) -> list[int]:
    names = (f"member{number}" for number in range(count))
    created = Member.objects.bulk_create((Member(username=name, key=name, password="!") for name in names), 2_000)
    return [member.pk for member in created]


@transaction.atomic
def load(workload: Workload) -> None:
    """Write the rows directly, for runs that do not measure the import."""
    items = [item.pk for item in load_catalogue(workload)]
    members = load_members(workload.members)
    rows = ((members[member], kind, items[item], 1) for member, kind, item in workload.rows())
    insert_rows(Entry, ["member_id", "kind", "item_id", "quantity"], rows)
    analyse(Member, Entry)


def vacuum() -> None:
    """Do now what autovacuum does some time after a large write, so that every run starts from the same state."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
