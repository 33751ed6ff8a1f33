"""Runs the slow work that people start: draws, uploads, tuning previews and updates of prices."""

import ctypes
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import F
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from exchange.models import DrawJob, PriceSource, TuningPreview, Upload
from exchange.services.database.lock_timeouts import lock_timeout

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=20 * settings.WAIT_SCALE)
_RENEWAL_SECONDS = LEASE.total_seconds() / 5
ATTEMPTS = 3

_RUNNERS: dict[Any, str] = {
    DrawJob: "exchange.services.swap_days.drawing.run_draw",
    Upload: "exchange.services.imports.uploads.run_upload",
    TuningPreview: "exchange.services.matching.tuning.run_preview",
    PriceSource: "exchange.services.price_sources.updates.run_update",
}


def any_due(*, now: datetime) -> bool:
    return any(model.objects.filter(due_at__lte=now).exists() for model in _RUNNERS)


def run_due_jobs(*, now: datetime) -> None:
    """Claim and run each job that is owed. A runner stores its own result and clears `due_at`."""
    clock = _clock(now)
    for model, path in _RUNNERS.items():
        due = model.objects.filter(due_at__lte=now)
        for pk in list(due.order_by("due_at").values_list("pk", flat=True)):
            if not due.filter(pk=pk).update(due_at=clock() + LEASE, attempts=F("attempts") + 1):
                continue
            if not (job := model.objects.filter(pk=pk).first()):
                continue
            if job.attempts > ATTEMPTS or not _succeeds(import_string(path), job, clock()):
                model.objects.filter(pk=pk).update(due_at=None, error=_("This failed, and nothing was changed."))


@contextmanager
def leased(job: DrawJob | PriceSource | TuningPreview | Upload, *, now: datetime) -> Iterator[None]:
    """Renew a claimed job's lease while the block runs. If this process dies, the job is soon due again."""
    done = threading.Event()
    clock = _clock(now)
    row = type(job).objects.filter(pk=job.pk, attempts=job.attempts).exclude(due_at=None)

    def renew() -> None:
        while not done.wait(_RENEWAL_SECONDS):
            with suppress(Error), lock_timeout(1):  # the job's own transaction may be what holds the lock
                row.update(due_at=clock() + LEASE)
            connection.close()

    renewer = threading.Thread(target=renew, name="lease", daemon=True)
    renewer.start()
    try:
        yield
    finally:
        done.set()
        renewer.join()


def _clock(now: datetime) -> Callable[[], datetime]:
    started = time.monotonic()
    return lambda: now + timedelta(seconds=time.monotonic() - started)


def _succeeds(runner: Callable[..., None], job: DrawJob | PriceSource | TuningPreview | Upload, now: datetime) -> bool:
    try:
        with leased(job, now=now):
            runner(job, now=now)
    except (OperationalError, InterfaceError):
        raise  # the lease runs out, and the job is tried again
    except Exception:
        logger.exception("A job failed: %s", job.pk)
        return False
    finally:
        _return_free_memory()
    return True


def _return_free_memory() -> None:
    """glibc keeps what a job has freed. After a draw among 100 members, an idle worker would stay 70 MB larger."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
