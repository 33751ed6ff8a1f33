"""Say where the stored values came from, as far as that is known, and make one title of a book's editions."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Count, F, Q
from django.utils import timezone

from exchange.models.catalogue import title_key

BATCH = 500


def note_origins(apps: Apps, schema_editor: object) -> None:
    """The admin's log shows which values were typed into an item's page or the list. Nothing recorded the others."""
    valued = apps.get_model("exchange", "Item").objects.exclude(value=None)
    valued.update(value_origin="file")
    proposed = valued.filter(value=F("proposed_value")).annotate(proposals=Count("proposed_prices"))
    valued.filter(pk__in=proposed.filter(proposals__lte=1).values("pk")).update(value_origin="member")
    valued.filter(pk__in=proposed.filter(proposals__gt=1).values("pk")).update(value_origin="members")
    log = apps.get_model("admin", "LogEntry").objects.filter(content_type__model="item")
    typed = log.filter(Q(action_flag=1) | Q(change_message__contains='"Value"'))  # added, or changed
    for item, at in typed.order_by("pk").values_list("object_id", "action_time"):
        valued.filter(pk=int(item or 0)).update(value_origin="admin", valued_at=at)


def regroup_books(apps: Apps, schema_editor: object) -> None:
    items = apps.get_model("exchange", "Item").objects
    is_book = Q(code__regex="^(isbn|goodreads):") | Q(external_ids__key__regex="^(isbn|goodreads):")
    moved = []
    books = items.filter(is_book).exclude(creator="").distinct()
    for book in books.only("name_key", "creator", "category", "title_key"):
        if book.title_key != (key := title_key(book.name_key, book.creator, book.category)):
            book.title_key = key
            moved.append(book)
    items.bulk_update(moved, ["title_key"], batch_size=BATCH)
    if moved:
        apps.get_model("exchange", "Mark").objects.create(kind="everyone", created_at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [("exchange", "0013_values_and_their_sources")]

    operations = [
        migrations.RunPython(note_origins, migrations.RunPython.noop),
        migrations.RunPython(regroup_books, migrations.RunPython.noop),
    ]
