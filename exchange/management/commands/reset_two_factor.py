from typing import Any

from django.core.management import CommandError, CommandParser

from exchange.management.base import SiteCommand
from exchange.models import Member
from exchange.models.members import username_key
from exchange.services.accounts.credentials import reset_two_factor
from exchange.services.errors import Refused


class Command(SiteCommand):
    help = "Switch off two-factor sign-in for a member who has lost their app and their recovery codes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME")

    def handle(self, *args: Any, name: str, **options: Any) -> None:
        member = Member.objects.filter(key=username_key(name)).first()
        if member is None:
            raise CommandError(f"No member is called {name}.")
        try:
            reset_two_factor(member=member)
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        self.stderr.write(f"{member} can now sign in with their password alone.", style_func=str)
