from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser, call_command
from django.db import connection
from django.utils import timezone

from exchange.management.base import SiteCommand
from exchange.services.errors import Refused
from exchange.services.operations import backups
from exchange.services.operations.sqlite_copies import Damaged, Missing


class Command(SiteCommand):
    help = "Replace the embedded database with a backup or, with DATABASE_URL set, copy one into an empty PostgreSQL."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            backups.check_backup(file)
            if connection.vendor == "sqlite":
                self._restore_embedded(file)
            else:
                call_command("migrate", verbosity=0)
                backups.copy_into_postgresql(source=file, now=timezone.now())
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        self.stderr.write(f"Restored {file}.", style_func=str)

    def _restore_embedded(self, file: Path) -> None:
        try:
            kept = backups.keep_copy("before-restore", now=timezone.now())
            self.stderr.write(f"The database as it was is kept in {kept}.", style_func=str)
        except Missing:
            pass
        except Damaged as damage:
            aside = backups.restore_over_damage(source=file, now=timezone.now())
            self.stderr.write(f"{damage} Its files are set aside in {aside}.", style_func=str)
            return
        backups.restore_embedded(source=file, now=timezone.now())
