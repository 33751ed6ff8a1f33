"""Sort the stored items into titles, record their proposed prices, and have every offer searched again."""

from collections import Counter, defaultdict
from typing import Any

from django.db import migrations
from django.utils import timezone

from exchange.importing import fold
from exchange.models.catalogue import title_key


def fill(apps: Any, editor: Any) -> None:
    Item, ExternalId, ProposedPrice, Offer, Mark = (
        apps.get_model("exchange", name) for name in ("Item", "ExternalId", "ProposedPrice", "Offer", "Mark")
    )
    games = {*ExternalId.objects.filter(key__startswith="bgg:").values_list("item", flat=True)}
    games |= {*Item.objects.filter(code__startswith="bgg:").values_list("pk", flat=True)}
    groups = defaultdict(list)
    for item in Item.objects.order_by("pk").values_list("pk", "name_key", "category", "edition", named=True):
        groups[title_key(item.name_key, "", item.category)].append(item)
    rows = []
    for key, items in groups.items():
        several_games = sum(item.pk in games for item in items) > 1
        bare_twins = sum(not item.edition for item in items) > 1
        seen: Counter[str] = Counter()
        for item in items:
            seen[fold(item.edition)] += 1
            twin = seen[fold(item.edition)] > 1 if item.edition else bare_twins
            alone = twin or (several_games and item.pk in games)
            rows.append((title_key(item.name_key, "", item.category, item.pk) if alone else key, item.pk))
    with editor.connection.cursor() as cursor:
        cursor.executemany("UPDATE exchange_item SET title_key = %s WHERE id = %s", rows)

    proposed = Item.objects.filter(proposed_value__gt=0, proposed_prices=None)
    ProposedPrice.objects.bulk_create(
        [
            ProposedPrice(item_id=item, member_id=member, value=value)
            for item, member, value in proposed.values_list("pk", "suggested_by", "proposed_value")
        ],
        batch_size=1000,
    )
    if Offer.objects.exists():  # some may have one item going both ways
        Mark.objects.create(kind="everyone", created_at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [("exchange", "0003_editions")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
