from typing import Any

from django.utils import timezone

from exchange.importing import Reading
from exchange.management.importing import ImportCommand
from exchange.services.imports.catalogue import import_catalogue


class Command(ImportCommand):
    help = "Add or update items from a code,name,value file. Values are in major units; blank means unpriced."

    def run_import(self, data: bytes, reading: Reading, options: dict[str, Any]) -> None:
        plan = import_catalogue(data=data, reading=reading, now=timezone.now())
        self.report(plan.warnings, plan.skipped)
        self.say(f"Items: {plan.added:,} added, {plan.updated:,} updated, {plan.unchanged:,} unchanged.")
