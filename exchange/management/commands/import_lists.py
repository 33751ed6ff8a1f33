from typing import Any

from django.core.management import CommandParser
from django.utils import timezone
from tqdm import tqdm

from exchange.management.importing import ImportCommand
from exchange.services.imports.market import import_market


class Command(ImportCommand):
    help = "Set list entries from a member,list,code,quantity file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")

    def run_import(self, data: bytes, options: dict[str, Any]) -> None:
        with tqdm(total=100, desc="Importing", bar_format="{l_bar}{bar}| {elapsed}", disable=None, leave=False) as bar:
            result = import_market(
                data=data, now=timezone.now(), progress=lambda share: bar.update(int(share * 100) - bar.n)
            )
        self.say(
            f"Read {result.rows:,} rows for {result.members:,} members ({result.created:,} new). "
            f"Entries changed: {result.changed:,}."
        )
