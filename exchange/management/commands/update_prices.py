import math
import time
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError, CommandParser
from django.core.validators import URLValidator
from django.utils import timezone

from exchange.management.base import SiteCommand
from exchange.models import PriceSource
from exchange.services.database.lock_timeouts import lock_timeout
from exchange.services.errors import Refused
from exchange.services.jobs import LEASE
from exchange.services.price_sources import updates


class Command(SiteCommand):
    help = "Update the catalogue and its values from every price source now. Exits 1 if one fails."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("source", nargs="?", metavar="SOURCE", help="add this first: scryfall or tcgcsv:CATEGORY")
        parser.add_argument("--address", metavar="URL", help="a mirror to ask in place of that source, from now on")

    def handle(self, *args: Any, source: str | None, address: str | None, **options: Any) -> None:
        added = self._add(source, address)
        # A source that an admin has only previewed is not yet the club's.
        accepted = PriceSource.objects.filter(daily=True).order_by("created_at")
        sources = [each for each in accepted if each == added or each.step == PriceSource.Step.APPLY]
        if not sources:
            self.stderr.write("There is no price source to update. Name one: scryfall or tcgcsv:CATEGORY.", str)
        if failures := [each for each in sources if not self._update(each)]:
            raise CommandError(f"No value was changed for {', '.join(map(str, failures))}.")

    def _add(self, key: str | None, address: str | None) -> PriceSource | None:
        if address and not key:
            known = list(PriceSource.objects.values_list("key", flat=True))
            if len(known) != 1:
                raise CommandError("Say which source --address is for.")
            key = known[0]
        try:
            if address:
                URLValidator(["http", "https"])(address)
            return updates.add_source(key=key, mirror=address, now=timezone.now()) if key else None
        except ValidationError:
            raise CommandError("--address must be an address such as https://mirror.example.org.") from None
        except Refused as refusal:
            raise CommandError(str(refusal)) from None

    def _update(self, source: PriceSource) -> bool:
        if source.due_at:  # if the process that holds its lease has died, that ends soon
            time.sleep(min(max((source.due_at - timezone.now()).total_seconds(), 0), LEASE.total_seconds()))
        try:
            with lock_timeout(math.inf):
                updates.update_now(source=source, now=timezone.now())
        except Refused as refusal:
            self.stderr.write(f"{source}: {refusal}")
            return False
        counts = "{added:,} items added, {changed:,} values changed, {unchanged:,} unchanged".format(**source.result)
        self.stderr.write(f"{source}: {counts}.", str)
        if held := source.result["held"]:
            self.stderr.write(f"Prices that moved too far, and wait for an admin on the source's page: {held:,}.", str)
        return True
