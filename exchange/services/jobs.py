"""Runs the slow work that people start: draws, uploads, tuning previews and updates of prices."""

import ctypes
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import Any, Generic, TypeVar
from uuid import uuid4

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from exchange.models import DrawJob, PriceSource, TuningPreview, Upload
from exchange.models.jobs import Job
from exchange.services.database.lock_timeouts import if_free, lock_timeout
from exchange.services.wakeups import wake

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=20 * settings.WAIT_SCALE)
_RENEWAL_SECONDS = LEASE.total_seconds() / 5
_SECONDS_BETWEEN_REPORTS = 0.5
ATTEMPTS = 3

_RUNNERS: dict[type[Job], str] = {
    DrawJob: "exchange.services.swap_days.drawing.run_draw",
    Upload: "exchange.services.imports.uploads.run_upload",
    TuningPreview: "exchange.services.matching.tuning.run_preview",
    PriceSource: "exchange.services.price_sources.updates.run_update",
}

J = TypeVar("J", bound=Job)


class Superseded(Exception):
    """The job has been claimed again, restarted or deleted, so this claim may write nothing more."""


class Claim(Generic[J]):
    """The right to work on a job. It lapses when anyone claims the job again, as a worker does once the lease ends.

    Its writes then raise `Superseded`, which also rolls back any transaction that they are part of.
    """

    def __init__(self, job: J) -> None:
        self.job = job
        self._row = type(job)._default_manager.filter(pk=job.pk, claim_token=job.claim_token)
        self._reported_at = -math.inf

    def report(self, share: float) -> None:
        """Move the job's progress bar. Call this as often as is handy: it seldom writes, and never waits long.

        Like any write it raises `Superseded`, which frees the worker for whatever has replaced the job.
        """
        if time.monotonic() - self._reported_at >= _SECONDS_BETWEEN_REPORTS:
            self._reported_at = time.monotonic()
            with if_free():
                self._write(progress=round(100 * share))

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A transaction that commits only if the claim still holds. It locks the job last, after any members."""
        with transaction.atomic():
            yield
            self._write(claim_token=self.job.claim_token)

    def finish(self, *, error: str = "", **fields: Any) -> None:
        """End the job, and store its outcome: these fields, or why it failed."""
        self._write(due_at=None, claim_token=None, progress=100, error=error.replace("\0", ""), **fields)

    def pass_to_worker(self, *, now: datetime) -> None:
        """Give up the claim, and leave the rest of the job to a worker."""
        if not enqueue(self._row, now=now):
            raise Superseded

    @contextmanager
    def _renewed(self, now: datetime) -> Iterator[None]:
        """Keep moving the end of the lease on. If this process dies, the job is soon due again."""
        done = threading.Event()
        clock = _clock(now)

        def renew() -> None:
            while not done.wait(_RENEWAL_SECONDS):
                with suppress(Error), lock_timeout(1):  # the job's own transaction may be what holds the lock
                    self._row.update(due_at=clock() + LEASE)
                connection.close()

        renewer = threading.Thread(target=renew, name="lease", daemon=True)
        renewer.start()
        try:
            yield
        finally:
            done.set()
            renewer.join()

    def _write(self, **fields: Any) -> None:
        if not self._row.update(**fields):
            raise Superseded


def enqueue(jobs: QuerySet[J], *, now: datetime, **fields: Any) -> bool:
    """Have a worker run these jobs afresh, with these fields set. Returns whether there were any."""
    if found := jobs.update(due_at=now, claim_token=None, attempts=0, progress=0, **fields):
        wake("run_jobs")
    return bool(found)


@contextmanager
def claimed(job: QuerySet[J], *, now: datetime, **fields: Any) -> Iterator[Claim[J] | None]:
    """Claim the one job in a query for the length of the block, and set these fields with the same write.

    Yields None if there is no such job, or if another claim's lease is still running. Requests and commands claim as
    workers do, so that a worker finishes their job if they die. Being superseded ends the block quietly.
    """
    token = uuid4()
    free = job.filter(Q(due_at=None) | Q(due_at__lte=now))
    taken = free.update(**{"due_at": now + LEASE, "claim_token": token, "attempts": 1, "progress": 0} | fields)
    if not taken or not (stored := job.model._default_manager.filter(claim_token=token).first()):
        yield None
        return
    claim = Claim(stored)
    with claim._renewed(now), suppress(Superseded):
        yield claim


def any_due(*, now: datetime) -> bool:
    return any(model._default_manager.filter(due_at__lte=now).exists() for model in _RUNNERS)


def run_due_jobs(*, now: datetime) -> None:
    clock = _clock(now)
    for model in _RUNNERS:
        run_due(model._default_manager.all(), now=clock())


def run_due(jobs: QuerySet[J], *, now: datetime) -> None:
    """Claim and run those of the jobs that are owed. A runner takes the claim and the time, and finishes it."""
    clock = _clock(now)
    due = jobs.filter(due_at__lte=now)
    for pk in list(due.order_by("due_at").values_list("pk", flat=True)):
        with claimed(due.filter(pk=pk), now=clock(), attempts=F("attempts") + 1) as claim:
            runner = import_string(_RUNNERS[jobs.model])
            if claim and (claim.job.attempts > ATTEMPTS or not _succeeds(runner, claim, clock())):
                claim.finish(error=_("This failed, and nothing was changed."))


def _clock(now: datetime) -> Callable[[], datetime]:
    started = time.monotonic()
    return lambda: now + timedelta(seconds=time.monotonic() - started)


def _succeeds(runner: Callable[..., None], claim: Claim[J], now: datetime) -> bool:
    try:
        runner(claim, now=now)
    except (Superseded, OperationalError, InterfaceError):
        raise  # after a fault of the database the lease runs out, and the job is tried again
    except Exception:
        logger.exception("A job failed: %s", claim.job.pk)
        return False
    finally:
        _return_free_memory()
    return True


def _return_free_memory() -> None:
    """glibc keeps what a job has freed. After a draw among 100 members, an idle worker would stay 70 MB larger."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
