"""Wiring: settings, URLs, Celery and WSGI."""

from swapsite.celery import app as celery_app
from swapsite.startup import tune_process

__all__ = ["celery_app"]
__version__ = "1.2.0"

tune_process()
