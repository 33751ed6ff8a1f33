"""The two locks. Both open a transaction; on SQLite that alone excludes every other writer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.db import transaction

from exchange.models import MatchingState, Member
from exchange.services.database.bulk import chunks


@contextmanager
def locked_members(ids: Iterable[int]) -> Iterator[dict[int, Member]]:
    """Hold the members whose lists or trades are about to change, and yield them freshly read.

    Taking them in id order, before any other row, is what rules out deadlock.
    """
    with transaction.atomic():
        # no_key leaves others free to insert rows that refer to these members, as workers do.
        members = Member.objects.select_for_update(no_key=True).order_by("pk")
        yield {member.pk: member for chunk in chunks(sorted(set(ids))) for member in members.filter(pk__in=chunk)}


@contextmanager
def matching_lock() -> Iterator[MatchingState]:
    with transaction.atomic():
        yield MatchingState.objects.select_for_update().get_or_create(pk=1)[0]
