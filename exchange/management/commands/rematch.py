import logging
from typing import Any

from django.core.management import CommandError, CommandParser
from django.utils import timezone
from tqdm import tqdm

from exchange.management.base import SiteCommand
from exchange.models import Mark, Member
from exchange.services.matching import marks, queue, runs
from exchange.services.wakeups import wake


class Command(SiteCommand):
    help = "Bring all offers up to date, in this command or on the workers."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--pending", action="store_true", help="only the members who are marked for matching")
        parser.add_argument("--queue", action="store_true", help="leave the work to the workers, and return at once")

    def handle(self, *args: Any, **options: Any) -> None:
        queue.retry_now(Mark.objects.all())
        if not options["pending"]:
            marks.insert_marks(Mark.Kind.EVERYONE, [(None, None)], timezone.now())  # wakes nobody, so needs no broker
        if options["queue"]:
            wake("match")
            self.stderr.write("Queued for the workers.", str)
            return
        self.drain(logged=options["verbosity"] > 1)
        if failures := dict(Mark.objects.exclude(error="").values_list("member__username", "error")):
            raise CommandError("Matching failed for:" + "".join(f"\n{name}: {why}" for name, why in failures.items()))
        self.stderr.write("Offers are up to date.", str)

    def drain(self, *, logged: bool) -> None:
        everyone = Mark.objects.filter(member=None).exists()
        total = Member.objects.count() if everyone else Mark.objects.values("member").distinct().count()
        level = runs.logger.level
        runs.logger.setLevel(level if logged else logging.WARNING)  # a line for each run would break up the bar
        try:
            with tqdm(total=total, desc="Matching", unit=" members", disable=None, leave=False) as bar:
                runs.Matcher().drain(lambda run: bar.update(run.members))
        finally:
            runs.logger.setLevel(level)
