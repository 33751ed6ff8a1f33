import re
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError, CommandParser
from django.utils import timezone

from exchange.importing import ReadError, parse_money
from exchange.management.base import SiteCommand
from exchange.models import SiteSettings
from exchange.models.site import check_shares
from exchange.money import major
from exchange.services.operations.site_settings import save_settings


class Command(SiteCommand):
    help = "Change the matching settings or the default value as the admin page does, and print them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--beta", metavar="B", help="fairness: above 0, at most 1")
        parser.add_argument("--epsilon", metavar="E", help="accuracy: from 0 (exact) to 1 - beta")
        parser.add_argument("--shares", metavar="LIST", help="per cent of the value by grade, as in 100,90,75,55,35")
        parser.add_argument("--top-k", metavar="K", help="offers for each member")
        parser.add_argument("--default-value", metavar="VALUE", help="of approved items with no other; 0 for none")

    def handle(self, *args: Any, **options: Any) -> None:
        site = SiteSettings.load()
        changes = {name: options[name] for name in ("beta", "epsilon", "top_k") if options[name] is not None}
        if options["default_value"] is not None:
            try:
                site.default_value = parse_money(str(options["default_value"])) or None
            except ReadError as error:
                raise CommandError(f"--default-value: {error.reason}") from None
        if options["shares"] is not None:
            site.shares = self.shares_in(options["shares"])
        if changes or options["default_value"] is not None or options["shares"] is not None:
            try:
                rematching = save_settings(site=self.changed(site, changes), now=timezone.now())
            except ValidationError as error:
                raise CommandError(" ".join(error.messages)) from error
            if rematching:
                self.stderr.write("Everyone will be rematched by the workers, or by `rematch --pending`.", str)
        self.stdout.write(f"beta={site.beta.normalize():f}\nepsilon={site.epsilon.normalize():f}\ntop_k={site.top_k}")
        if site.default_value:
            self.stdout.write(f"default_value={major(site.default_value)}")
        self.stdout.write(f"shares={','.join(map(str, site.shares))}")

    def shares_in(self, text: str) -> list[int]:
        parts = [part.strip(" %") for part in text.split(",")]
        shares = [int(part) if re.fullmatch("[0-9]{1,3}", part) else 0 for part in parts]
        try:
            check_shares(shares)
        except ValidationError as error:
            raise CommandError(f"--shares: {error.message}") from None
        return shares

    def changed(self, site: SiteSettings, changes: dict[str, object]) -> SiteSettings:
        for field in SiteSettings._meta.fields:
            if field.name in changes:
                try:
                    setattr(site, field.name, field.clean(str(changes[field.name]), site))
                except ValidationError as error:
                    raise CommandError(f"--{field.name.replace('_', '-')}: {' '.join(error.messages)}") from error
        return site
