"""`manage.py`, which is installed as the `swapsite` command."""

import os
import sys

from django.core.management import execute_from_command_line
from django.db import Error

from exchange.services.errors import Refused
from swapsite import __version__


def main() -> None:
    if "--version" in sys.argv or sys.argv[1:] == ["version"]:
        print(f"Swapsite {__version__}")
        return
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "swapsite.settings")
    try:
        execute_from_command_line()
    except (Error, Refused) as error:
        from exchange.management.hints import explain  # it needs the models, which are loaded by now

        explanation = explain(error, migrating=sys.argv[1] in ("migrate", "restore", "serve"))
        if explanation is None or "--traceback" in sys.argv:
            raise
        raise SystemExit(explanation) from None
