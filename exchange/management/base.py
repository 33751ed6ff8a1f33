from django.core.checks import Tags
from django.core.management import BaseCommand


class SiteCommand(BaseCommand):
    """A command that has Django check only the models. The other checks load every page, which is slow."""

    requires_system_checks = (Tags.models,)
