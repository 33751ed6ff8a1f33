"""Short ways to run updates, and to look at what they did."""

from datetime import timedelta

from django.utils import timezone

from exchange.models import Item
from exchange.services.jobs import run_due_jobs
from exchange.services.price_sources import updates
from tests.price_server import packed


def values():
    return list(Item.objects.order_by("pk").values_list("value", flat=True))


def work(hours):
    """What the workers do at that many hours from now."""
    now = timezone.now() + timedelta(hours=hours)
    updates.start_due_updates(now=now)
    run_due_jobs(now=now)


def on_day(day, prices, cards=None):
    """That many days from now, the source brings out new prices and the workers fetch them."""
    prices.publish(cards and packed(cards), in_days=day)
    work(hours=24.1 * day)
