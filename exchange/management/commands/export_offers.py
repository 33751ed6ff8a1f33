import csv
from typing import Any

from django.core.management import BaseCommand

from exchange.management.backlog import mention_backlog
from exchange.services import reports


class Command(BaseCommand):
    help = "Print every stored offer as CSV. Values are in major units; bundles read code*2|code*1."

    def handle(self, *args: Any, **options: Any) -> None:
        mention_backlog(self)
        writer = csv.writer(self.stdout, lineterminator="\n")
        writer.writerow(reports.OFFER_COLUMNS)
        writer.writerows(reports.offer_rows())
