import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "swapsite.settings")
application = get_wsgi_application()

# What is loaded before gunicorn forks is shared by its workers, for as long as the collector leaves it untouched.
get_resolver().check()
gc.freeze()
