from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection
from django.utils import timezone

from exchange.services import backups, demo_removal
from exchange.services.errors import Refused


class Command(BaseCommand):
    help = "Remove the demo's members, trades and items. Real members keep their lists and their history."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            demo_removal.check_removable()
            if connection.vendor == "sqlite":
                kept = backups.keep_copy("before-remove-demo", now=timezone.now())
                self.stderr.write(f"Backed up to {kept}.", style_func=str)
            removal = demo_removal.remove_demo(now=timezone.now())
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        self.stdout.write(f"Removed {removal.members} demo members and {removal.items} demo items.")
        for item in removal.kept_items:
            self.stdout.write(f"Kept {item.code}, {item}: a real member lists it or has traded it.")
