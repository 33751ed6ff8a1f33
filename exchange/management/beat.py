"""Celery's beat in a thread, where it saves `serve` the memory of a process."""

import logging
import threading
import time

from celery import current_app
from celery.beat import Service

logger = logging.getLogger(__name__)


def start_beat() -> None:
    threading.Thread(target=_beat, name="beat", daemon=True).start()


def _beat() -> None:
    while True:
        try:
            Service(current_app, max_interval=1, scheduler_cls=current_app.conf.beat_scheduler).start()
        except Exception:
            logger.exception("The beat stopped, and is being started again")
        time.sleep(1)
