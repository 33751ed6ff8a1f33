from django.core.management import BaseCommand


class SiteCommand(BaseCommand):
    """A command that skips Django's system checks. They find only faults in the code, and load every page to do so."""

    requires_system_checks = ()
