from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from exchange.management.base import SiteCommand
from exchange.services.errors import Refused
from exchange.services.operations.backups import back_up


class Command(SiteCommand):
    help = "Copy the embedded database, pictures included, to a new file. The site may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            back_up(target=file)
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        self.stderr.write(f"Backed up to {file}.", style_func=str)
