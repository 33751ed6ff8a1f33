from typing import Any

from django.core.management import CommandError, CommandParser
from django.utils import timezone
from tqdm import tqdm

from exchange.management.base import SiteCommand
from exchange.models import Member, SiteSettings
from exchange.models.members import username_key
from exchange.services.entries.exports import write_csv
from exchange.services.matching.rings import search_rings
from exchange.services.operations import reports


class Command(SiteCommand):
    help = "Search afresh for rings of three, and print them as CSV. Values and bundles are as in export_offers."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--member", metavar="NAME", help="only this member's rings")

    def handle(self, *args: Any, **options: Any) -> None:
        members = Member.objects.order_by("pk")
        if (name := options["member"]) is not None:
            members = members.filter(key=username_key(name))
            if not members.exists():
                raise CommandError(f"No member is called {name}.")
        if not SiteSettings.load().rings:
            self.stderr.write("Rings are switched off in the settings.", str)
        chosen = members.only("pk")
        with tqdm(total=len(chosen), desc="Searching", unit=" members", disable=None, leave=False) as bar:
            search_rings(chosen, now=timezone.now(), on_stored=bar.update)
        write_csv(self.stdout, reports.RING_COLUMNS, reports.ring_rows(members))
