from typing import Any

from exchange.management.base import SiteCommand
from exchange.services.entries.exports import write_csv
from exchange.services.operations import reports


class Command(SiteCommand):
    help = "Print the catalogue as CSV that imports again unchanged. Values are in major units."

    def handle(self, *args: Any, **options: Any) -> None:
        write_csv(self.stdout, reports.CATALOGUE_COLUMNS, reports.catalogue_rows())
