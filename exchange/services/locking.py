"""The two locks. Both open a transaction; on SQLite that alone excludes every other writer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.db import OperationalError, connection, transaction
from django.utils.translation import gettext as _
from psycopg.errors import DeadlockDetected, LockNotAvailable

from exchange.models import MatchingState, Member
from exchange.services.bulk import chunks
from exchange.services.errors import Busy

LOCK_TIMEOUT = "10s"


@contextmanager
def locked_members(ids: Iterable[int]) -> Iterator[dict[int, Member]]:
    """Hold the members whose lists or trades are about to change, and yield them freshly read.

    Taking them in id order, before any other row, is what rules out deadlock.
    """
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SELECT set_config('lock_timeout', %s, true)", [LOCK_TIMEOUT])
            # no_key leaves others free to insert rows that refer to these members, as workers do.
            members = Member.objects.select_for_update(no_key=True).order_by("pk")
            yield {member.pk: member for chunk in chunks(sorted(set(ids))) for member in members.filter(pk__in=chunk)}
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable | DeadlockDetected) or "database is locked" in str(error):
            raise Busy(_("A large change is being saved. Nothing was changed; try again in a moment.")) from error
        raise


@contextmanager
def matching_lock() -> Iterator[MatchingState]:
    with transaction.atomic():
        yield MatchingState.objects.select_for_update().get_or_create(pk=1)[0]
