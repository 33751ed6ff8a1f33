import os
from typing import Any

from celery import Celery
from celery.signals import task_prerun
from django.db import close_old_connections

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "swapsite.settings")
app = Celery("swapsite")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


@task_prerun.connect
def _check_connections(**kwargs: Any) -> None:
    """A worker keeps its database connection on the same terms as the web server: while it is young and works."""
    close_old_connections()
