from typing import Any

from django.core.management import CommandError, CommandParser

from exchange.management.base import SiteCommand
from exchange.services.errors import Refused
from exchange.services.messaging.mail import send_test_mail


class Command(SiteCommand):
    help = "Send one mail through SWAPSITE_MAIL_URL, and say what went wrong if the server does not take it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("address", metavar="ADDRESS")

    def handle(self, *args: Any, address: str, **options: Any) -> None:
        try:
            send_test_mail(address=address)
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        self.stderr.write(f"The server took a test mail for {address}.", style_func=str)
