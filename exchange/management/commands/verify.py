from itertools import chain
from typing import Any

from django.core.management import CommandError, CommandParser
from tqdm import tqdm

from exchange.management.backlog import mention_backlog
from exchange.management.base import SiteCommand
from exchange.models import Member
from exchange.services.matching.verify import entry_faults, hand_made_faults, offer_faults, reservation_faults
from exchange.services.matching.verify_rings import ring_faults
from exchange.services.swap_days.verify import swap_day_faults


class Command(SiteCommand):
    help = "Check offers, rings, swap days, trades and reservations against the promises. Exits 1 on a fault."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--sample", type=int, metavar="N", help="check the offers and rings of N members, chosen at random"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        sample = options["sample"]
        if sample is not None and sample < 1:
            raise CommandError("--sample must be at least 1.")
        mention_backlog(self)
        members = Member.objects.only("username", "deleted_at")
        chosen = list(members.order_by("?")[: min(sample, members.count())] if sample else members.order_by("pk"))
        with tqdm(chosen, desc="Checking", unit=" members", disable=None, leave=False) as checked:
            faults = list(offer_faults(checked))
        faults += chain(entry_faults(), reservation_faults(), hand_made_faults(), swap_day_faults())
        with tqdm(chosen, desc="Checking rings", unit=" members", disable=None, leave=False) as checked:
            faults += ring_faults(checked)
        for fault in faults:
            self.stdout.write(fault)
        summary = f"{len(chosen):,} members checked, {len(faults):,} faults"
        if faults:
            raise CommandError(summary)
        self.stdout.write(summary)
