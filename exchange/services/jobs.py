"""Runs the slow work that people start: uploads and tuning previews."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.db import InterfaceError, OperationalError
from django.db.models import F
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from exchange.models import TuningPreview, Upload

logger = logging.getLogger(__name__)

LEASE = timedelta(minutes=5)
ATTEMPTS = 3

_RUNNERS: dict[Any, str] = {
    Upload: "exchange.services.imports.uploads.run_upload",
    TuningPreview: "exchange.services.matching.tuning.run_preview",
}


def any_due(*, now: datetime) -> bool:
    return any(model.objects.filter(due_at__lte=now).exists() for model in _RUNNERS)


def run_due_jobs(*, now: datetime) -> None:
    """Claim and run each job that is owed. A runner stores its own result and clears `due_at`."""
    for model, path in _RUNNERS.items():
        due = model.objects.filter(due_at__lte=now)
        for pk in list(due.order_by("due_at").values_list("pk", flat=True)):
            if not due.filter(pk=pk).update(due_at=now + LEASE, attempts=F("attempts") + 1):
                continue
            job = model.objects.get(pk=pk)
            if job.attempts > ATTEMPTS or not _succeeds(import_string(path), job, now):
                model.objects.filter(pk=pk).update(due_at=None, error=_("This failed, and nothing was changed."))


def _succeeds(runner: Callable[..., None], job: Upload | TuningPreview, now: datetime) -> bool:
    try:
        runner(job, now=now)
    except (OperationalError, InterfaceError):
        raise  # the lease runs out, and the job is tried again
    except Exception:
        logger.exception("A job failed: %s", job.pk)
        return False
    return True
