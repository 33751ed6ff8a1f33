from django.core.management import BaseCommand

from exchange.models import Mark


def mention_backlog(command: BaseCommand) -> None:
    """Warn that the stored offers, which the command reads, may be behind the lists."""
    if pending := Mark.objects.count():
        command.stderr.write(
            f"Matching jobs pending: {pending:,}. Offers may be stale until a worker or `rematch --pending` runs.",
            command.style.WARNING,
        )
