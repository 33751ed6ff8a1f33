"""Tells a worker that the database holds work for it."""

import logging
import time
from functools import partial
from typing import Literal

from celery import current_app
from django.db import transaction

logger = logging.getLogger(__name__)

Task = Literal["match", "match_backlog", "send_mail", "run_jobs"]

QUIET_SECONDS = 5
_quiet_until = 0.0


def wake(task: Task) -> None:
    """Send the task once the current transaction commits. If that fails, the sweep finds the work."""
    transaction.on_commit(partial(_send, task))


def _send(task: Task) -> None:
    global _quiet_until
    if time.monotonic() < _quiet_until:
        return
    try:
        current_app.send_task(f"exchange.tasks.{task}", ignore_result=True)
    except Exception as error:  # each transport has errors of its own, and none may reach a member
        _quiet_until = time.monotonic() + QUIET_SECONDS
        logger.warning("The broker did not take a wake-up, so the sweep will do the work: %s", error)
