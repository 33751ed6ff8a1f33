"""Questions about the conditions and languages on a spare list that the site does not understand."""

from collections import Counter
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from exchange import limits
from exchange.importing.grades import MIXED, UNCLEAR_GRADE, UNCLEAR_LANGUAGE
from exchange.models import Entry, ListKind, Member
from exchange.models.lists import FREE, HAS_FREE
from exchange.services.database.bulk import listed
from exchange.services.entries import bulk_actions
from exchange.services.slots.values import EntryValues

# A mix is not asked about, since no one answer fits it. Its owner is asked to tell its copies apart.
_UNCLEAR_IN = {
    "condition": Q(grade=UNCLEAR_GRADE) & ~Q(condition__startswith=MIXED),
    "language": Q(language_bits__gte=UNCLEAR_LANGUAGE) & ~Q(language__startswith=MIXED),  # it is the highest bit
}
UNCLEAR = _UNCLEAR_IN["condition"] | _UNCLEAR_IN["language"]


class Question(NamedTuple):
    column: str  # "condition" or "language"
    words: str
    copies: int


def unclear_copies(member: Member) -> int:
    """How many of the member's copies wait for an answer."""
    copies: int = _free_spares(member).filter(UNCLEAR).aggregate(copies=Sum(FREE, default=0))["copies"]
    return copies


def questions_for(member: Member) -> list[Question]:
    """One question for each distinct wording, those about the most copies first."""
    if not member.entries.filter(UNCLEAR).exists():
        return []
    copies: Counter[tuple[str, str]] = Counter()
    spelt: dict[tuple[str, str], str] = {}
    for column, is_unclear in _UNCLEAR_IN.items():
        counted = _free_spares(member).filter(is_unclear).values_list(column).annotate(copies=Sum(FREE))
        for words, free in counted.order_by(column):
            key = column, _key(words)
            copies[key] += free
            spelt.setdefault(key, words)
    return [Question(key[0], spelt[key], count) for key, count in copies.most_common()]


def answer(*, member: Member, column: str, words: str, meaning: str, now: datetime) -> bulk_actions.Outcome:
    """Give all the free copies with these words their `meaning`, or a blank, and move the words to their notes."""
    unclear = _free_spares(member).filter(_UNCLEAR_IN[column]).values_list("pk", column)
    asked_about = [pk for pk, stored in unclear if _key(stored) == _key(words)]

    def answered(spare: EntryValues) -> EntryValues:
        stored = getattr(spare, column)
        if _key(stored) != _key(words):  # it was changed before the member was locked
            return spare
        note = ", ".join(dict.fromkeys(filter(None, [spare.note, stored])))[: limits.MAX_NOTE_LENGTH]
        described = spare._replace(condition=meaning) if column == "condition" else spare._replace(language=meaning)
        return described._replace(note=note)

    entries = Entry.objects.filter(pk__in=listed(asked_about))
    return bulk_actions.edit_each(member=member, entries=entries, edit=answered, now=now)


def _free_spares(member: Member) -> QuerySet[Entry]:
    """Reserved copies stay as their trade describes them, so they are asked about only once they are free again."""
    return member.entries.filter(HAS_FREE, kind=ListKind.SPARE)


def _key(words: str) -> str:
    return " ".join(words.casefold().split())
