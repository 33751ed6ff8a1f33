import os
from typing import Any

from django.contrib.auth.management.commands import createsuperuser
from django.core.management import CommandError

from exchange.models import Member
from exchange.models.members import username_key
from exchange.services.accounts.credentials import address_is_taken

_TAKEN = "Error: Another member uses that address."


class Command(createsuperuser.Command):
    """Django's own, with the site's rules: names ignore letter case, and no two members share an address."""

    def handle(self, *args: Any, **options: Any) -> None:
        from_environment = None if options["interactive"] else os.environ.get("DJANGO_SUPERUSER_EMAIL")
        if email := options["email"] or from_environment:
            if address_is_taken(email, by_other_than=Member()):
                raise CommandError(_TAKEN)
            options["email"] = email.lower()
        super().handle(*args, **options)

    def get_input_data(self, field: Any, message: str, default: str | None = None) -> str | None:
        """None asks again."""
        answer: str | None = super().get_input_data(field, message, default)
        if field.name != "email" or not answer:
            return answer
        if address_is_taken(answer, by_other_than=Member()):
            self.stderr.write(_TAKEN)
            return None
        return answer.lower()

    def _validate_username(self, username: str, *args: Any) -> str | None:
        if Member.objects.filter(key=username_key(username)).exists():
            return "Error: That username is already taken."
        return super()._validate_username(username, *args)  # type: ignore[misc, no-any-return]
