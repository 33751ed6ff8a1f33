"""How workers share marks, for offers and for rings alike.

A worker leases marks by setting their `due_at`. If it dies, they fall due again and another worker takes them. A lease
only avoids duplicate work: if it runs out during a run, two workers store the same right answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypeVar

from django.conf import settings
from django.db.models import F, Q, QuerySet

from exchange.models import Mark, MatchingState, RingMark
from exchange.services.database.bulk import listed
from exchange.services.wakeups import Task, wake

M = TypeVar("M", Mark, RingMark)

LEASE = timedelta(seconds=15 * settings.WAIT_SCALE)
LONGEST_WAIT = timedelta(hours=1)


def due(marks: QuerySet[M], now: datetime) -> QuerySet[M]:
    """Filter marks to those that no worker holds: never leased, or with a lease that has run out."""
    return marks.filter(Q(due_at=None) | Q(due_at__lte=now))


def next_run(waiting: Sequence[M], *, suspect_after: int) -> Sequence[M]:
    """Choose which of the first marks in a queue to run together.

    A mark that has been tried `suspect_after` times is run alone, in case its member is what kills the worker.
    """
    if waiting and waiting[0].attempts >= suspect_after:
        return waiting[:1]
    return [mark for mark in waiting if mark.attempts < suspect_after]


def lease(marks: Sequence[M], *, now: datetime, **changes: object) -> None:
    """Hold these marks, under the matching lock. Each attempt doubles the lease, which spaces out the retries."""
    if marks:
        length = min(LEASE * 2 ** min(marks[0].attempts, 10), LONGEST_WAIT)
        rows = type(marks[0]).objects.filter(pk__in=listed(mark.pk for mark in marks))
        rows.update(due_at=now + length, attempts=F("attempts") + 1, **changes)


@dataclass(frozen=True)
class BacklogRelay:
    """Works off a backlog with one message in the queue: each run of `task` sends the message for the next.

    `field` names the field of `MatchingState` that says until when the relay is taken to be running. After that time, a
    sweep starts it again.
    """

    task: Task
    field: str

    def start(self, *, now: datetime) -> None:
        """Send the first message, unless the relay is running."""
        stopped = MatchingState.objects.filter(Q(**{self.field: None}) | Q(**{f"{self.field}__lte": now}))
        if stopped.update(**{self.field: now + LEASE}):
            wake(self.task)

    def note_claim(self, state: MatchingState, *, found_work: bool, now: datetime) -> None:
        """Record that the relay is still running or, if its claim found no work, that it has stopped."""
        setattr(state, self.field, now + LEASE if found_work else None)
        state.save(update_fields=[self.field])
