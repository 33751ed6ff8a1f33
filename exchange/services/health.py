from datetime import datetime, timedelta
from typing import NamedTuple

from django.db import Error

from exchange.models import MatchingState
from exchange.services.matching.queue import backlog

WORKER_SILENCE = timedelta(seconds=60)


class Health(NamedTuple):
    database: bool
    worker: bool = False
    backlog: int | None = None
    backlog_age_seconds: int | None = None
    failed: int | None = None

    @property
    def ok(self) -> bool:
        return self.database and self.worker


def note_worker(*, now: datetime) -> None:
    MatchingState.objects.update_or_create(pk=1, defaults={"worker_seen_at": now})


def check_health(*, now: datetime) -> Health:
    try:
        seen_at, marks = MatchingState.load().worker_seen_at, backlog(now=now)
    except Error:
        return Health(database=False)
    worker = seen_at is not None and now - seen_at < WORKER_SILENCE
    return Health(True, worker, marks.waiting, int(marks.age.total_seconds()), marks.failed)
