from typing import Any

from exchange.management.backlog import mention_backlog
from exchange.management.base import SiteCommand
from exchange.services.entries.exports import write_csv
from exchange.services.operations import reports


class Command(SiteCommand):
    help = "Print every stored offer as CSV. Values are in major units; bundles read code*2|code*1."

    def handle(self, *args: Any, **options: Any) -> None:
        mention_backlog(self)
        write_csv(self.stdout, reports.OFFER_COLUMNS, reports.offer_rows())
