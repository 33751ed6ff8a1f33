from typing import Any

from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from exchange.management.base import SiteCommand
from exchange.services.demo_site import removal
from exchange.services.errors import Refused
from exchange.services.operations import backups


class Command(SiteCommand):
    help = "Remove the demo's members, trades and items. Real members keep their lists and their history."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            removal.check_removable()
            if connection.vendor == "sqlite":
                kept = backups.keep_copy("before-remove-demo", now=timezone.now())
                self.stderr.write(f"Backed up to {kept}.", style_func=str)
            removed = removal.remove_demo(now=timezone.now())
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        self.stdout.write(f"Removed {removed.members} demo members and {removed.items} demo items.")
        for item in removed.kept_items:
            self.stdout.write(f"Kept {item.code}, {item}: a real member lists it or has traded it.")
