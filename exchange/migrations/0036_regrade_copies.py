"""Number the conditions and languages of stored spares again, now that more words are understood."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Exists, OuterRef
from django.utils import timezone

from exchange.importing.copies.conditions import split_condition
from exchange.importing.grades import grade_of, language_bits

BATCH = 500


def regrade(apps: Apps, schema_editor: object) -> None:
    spares = apps.get_model("exchange", "Entry").objects.filter(kind="spare")
    fill_languages(spares, apps.get_model("exchange", "Line").objects)
    changed = renumber(spares, "condition", "grade", grade_of)
    changed += renumber(spares, "language", "language_bits", language_bits)
    if changed:
        apps.get_model("exchange", "Mark").objects.create(kind="everyone", created_at=timezone.now())


def fill_languages(spares: Any, lines: Any) -> None:
    """Give a spare with no language the one that its condition names, as "Near Mint - Japanese" does.

    One in an open trade stays as it is, since the trade finds it by its words. So does one that could become a twin.
    """
    open_lines = lines.filter(
        leg__trade__state__in=["proposed", "agreed", "disputed"],
        leg__giver=OuterRef("member"),
        item=OuterRef("item"),
        condition=OuterRef("condition"),
    )
    twins = spares.filter(member=OuterRef("member"), item=OuterRef("item"), condition__iexact=OuterRef("condition"))
    blank = spares.filter(language="")
    free = blank.filter(~Exists(open_lines), ~Exists(twins.exclude(language="")), reserved=0)
    by_language = defaultdict(list)
    for condition in blank.values_list("condition", flat=True).distinct():
        if language := split_condition(condition).language:
            by_language[language].append(condition)
    for language, conditions in by_language.items():
        for batch in batches(conditions):
            free.filter(condition__in=batch).update(language=language)


def renumber(spares: Any, field: str, column: str, number_of: Callable[[str], int]) -> int:
    """Store the number of each distinct text where it has another, and return how many spares were written."""
    by_number = defaultdict(set)
    for text, stored in spares.values_list(field, column).distinct():
        if (number := number_of(text)) != stored:
            by_number[number].add(text)
    return sum(
        spares.filter(**{f"{field}__in": batch}).update(**{column: number})
        for number, texts in by_number.items()
        for batch in batches(sorted(texts))
    )


def batches(texts: list[str]) -> Iterator[list[str]]:
    return (texts[start : start + BATCH] for start in range(0, len(texts), BATCH))


class Migration(migrations.Migration):
    dependencies = [("exchange", "0035_shares_of_value")]

    operations = [migrations.RunPython(regrade, migrations.RunPython.noop)]
