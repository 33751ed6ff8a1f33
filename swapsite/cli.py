"""`manage.py`, which is installed as the `swapsite` command."""

import os

from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "swapsite.settings")
    execute_from_command_line()
