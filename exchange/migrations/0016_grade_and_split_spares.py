"""Number the conditions and languages of stored spares, and split each mix whose counts say how."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Exists, OuterRef, Q

from exchange.importing.details import plain_condition, plain_language
from exchange.importing.grades import grade_of, language_bits

BATCH = 500
MIXED = "Mixed: "
COUNTED = re.compile(r"([1-9]\d{0,4}) × (.+)")


def split_mixes(apps: Apps, schema_editor: object) -> None:
    """A mix stays as it is if both its conditions and its languages differ, since nothing pairs them.

    So does one in an open trade, whose lines do not say which of the copies are promised.
    """
    entries = apps.get_model("exchange", "Entry").objects
    open_lines = apps.get_model("exchange", "Line").objects.filter(
        leg__trade__state__in=["proposed", "agreed", "disputed"], leg__giver=OuterRef("member"), item=OuterRef("item")
    )
    one_is_mixed = Q(condition__startswith=MIXED) ^ Q(language__startswith=MIXED)
    for entry in list(entries.filter(one_is_mixed, ~Exists(open_lines), reserved=0)):
        field = "condition" if entry.condition.startswith(MIXED) else "language"
        counts = counts_in(getattr(entry, field), plain_condition if field == "condition" else plain_language)
        if counts.total() == entry.quantity:
            for text, count in counts.items():
                setattr(entry, field, text)
                entry.quantity = count
                entry.save()
                entry.pk = None  # the first part keeps the row, and the others are new


def counts_in(mix: str, plain: Callable[[str], str]) -> Counter[str]:
    """Empty unless every part has a count."""
    counts: Counter[str] = Counter()
    for part in mix.removeprefix(MIXED).split("; "):
        if not (counted := COUNTED.fullmatch(part)):
            return Counter()
        counts["" if counted[2] == "not stated" else plain(counted[2])] += int(counted[1])
    return counts


def number_spares(apps: Apps, schema_editor: object) -> None:
    entries = apps.get_model("exchange", "Entry").objects
    for field, column, number_of in (("condition", "grade", grade_of), ("language", "language_bits", language_bits)):
        by_number = defaultdict(list)
        for text in entries.exclude(**{field: ""}).values_list(field, flat=True).distinct():
            by_number[number_of(text)].append(text)
        for number, texts in by_number.items():
            for start in range(0, len(texts) if number else 0, BATCH):
                entries.filter(**{f"{field}__in": texts[start : start + BATCH]}).update(**{column: number})


class Migration(migrations.Migration):
    dependencies = [("exchange", "0015_copies_and_standards")]

    operations = [
        migrations.RunPython(split_mixes, migrations.RunPython.noop),
        migrations.RunPython(number_spares, migrations.RunPython.noop),
    ]
