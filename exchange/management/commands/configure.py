from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from exchange.models import SiteSettings
from exchange.services.operations.site_settings import save_settings


class Command(BaseCommand):
    help = "Change the matching settings as the admin page does, and print them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--beta", metavar="B", help="fairness: above 0, at most 1")
        parser.add_argument("--epsilon", metavar="E", help="accuracy: from 0 (exact) to 1 - beta")
        parser.add_argument("--top-k", metavar="K", help="offers for each member")

    def handle(self, *args: Any, **options: Any) -> None:
        site = SiteSettings.load()
        changes = {name: options[name] for name in ("beta", "epsilon", "top_k") if options[name] is not None}
        if changes:
            try:
                rematching = save_settings(site=self.changed(site, changes), now=timezone.now())
            except ValidationError as error:
                raise CommandError(" ".join(error.messages)) from error
            if rematching:
                self.stderr.write("Everyone will be rematched by the workers, or by `rematch --pending`.", str)
        self.stdout.write(f"beta={site.beta.normalize():f}\nepsilon={site.epsilon.normalize():f}\ntop_k={site.top_k}")

    def changed(self, site: SiteSettings, changes: dict[str, object]) -> SiteSettings:
        for field in SiteSettings._meta.fields:
            if field.name in changes:
                try:
                    setattr(site, field.name, field.clean(str(changes[field.name]), site))
                except ValidationError as error:
                    raise CommandError(f"--{field.name.replace('_', '-')}: {' '.join(error.messages)}") from error
        return site
