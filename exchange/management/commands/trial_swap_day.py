from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from exchange.importing import ReadError, read_draw
from exchange.management.base import SiteCommand
from exchange.money import major
from exchange.services.entries.exports import write_csv
from exchange.services.errors import Refused
from exchange.services.swap_days import trials
from exchange.services.swap_days.fitting import totals_of
from exchange.services.swap_days.overview import draw_overview


class Command(SiteCommand):
    help = "Print a swap day's draw among all active members as CSV, with what one copy is worth. Nothing is stored."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--after", metavar="FILE", type=Path, help="draw at the door, after this earlier output")
        parser.add_argument("--absent", metavar="NAME", nargs="*", default=[], help="members who do not come")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            after = options["after"] and read_draw(Path(options["after"]).read_bytes())
            lines, shortfall = trials.trial_draw(after=after, absent=options["absent"])
        except OSError as error:
            raise CommandError(f"Cannot read {options['after']}: {error.strerror}.") from None
        except (ReadError, Refused) as refusal:
            raise CommandError(str(refusal)) from None
        write_csv(self.stdout, trials.COLUMNS, trials.rows_of(lines))
        overview = draw_overview(lines, totals_of(lines), {})
        summary = (
            f"{len(overview.traders):,} members trade {overview.copies:,} copies worth {major(overview.value):,}. "
            f"The median member is {overview.evenness}% even. The draw is within {shortfall / 100:g}% of the best."
        )
        self.stderr.write(summary, style_func=str)
