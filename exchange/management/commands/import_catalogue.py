from typing import Any

from django.core.management import CommandParser
from django.utils import timezone

from exchange.management.importing import ImportCommand
from exchange.services.imports.catalogue import import_catalogue


class Command(ImportCommand):
    help = "Add or update items from a code,name,value file. Values are in major units; blank means unpriced."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="a CSV, TSV or .xlsx file, or - for standard input")

    def run_import(self, data: bytes, options: dict[str, Any]) -> None:
        plan = import_catalogue(data=data, now=timezone.now())
        self.report(plan.warnings, plan.skipped)
        self.say(f"Items: {plan.added:,} added, {plan.updated:,} updated, {plan.unchanged:,} unchanged.")
