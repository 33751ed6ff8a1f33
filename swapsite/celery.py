import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "swapsite.settings")
app = Celery("swapsite")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()
