import json
from typing import Any

from django.core.management import BaseCommand

from exchange.management.backlog import mention_backlog
from exchange.services.operations import reports


class Command(BaseCommand):
    help = "Print, as JSON, how many members have an offer or a ring, or are one wish away from an offer."

    def handle(self, *args: Any, **options: Any) -> None:
        mention_backlog(self)
        self.stdout.write(json.dumps(reports.market_report(), indent=2))
