from datetime import datetime

from django.conf import settings
from django.db import transaction

from exchange.models import PriceSource, SiteSettings
from exchange.services.database.locks import matching_lock
from exchange.services.items.values import review_defaults
from exchange.services.matching.marks import mark_everyone, mark_settings
from exchange.services.swap_days.organising import keep_typed_times
from exchange.services.trades.lapsing import lapse_outdated


def save_settings(*, site: SiteSettings, now: datetime) -> bool:
    """Validate and store the settings. Returns whether that started a rematch of everyone."""
    site.full_clean()
    with transaction.atomic():
        before = SiteSettings.objects.select_for_update().get(pk=site.pk)
        rematch = before.matching != site.matching
        site.save()
        keep_typed_times(zone=site.zone, now=now)
        if site.default_value != before.default_value:
            review_defaults(now=now)
        if site.currency != before.currency:
            PriceSource.objects.update(next_at=now)
        if (before.beta, before.shares, before.rings) != (site.beta, site.shares, site.rings):
            lapse_outdated(None, now=now)
        if rematch:
            mark_settings(now=now)
    return rematch


def follow_fixed_zone(*, now: datetime) -> None:
    """Take up a change of SWAPSITE_TIME_ZONE. The zone is stored too, so that a backup takes it along."""
    site = SiteSettings.load()
    if settings.FIXED_TIME_ZONE not in ("", site.time_zone):
        SiteSettings.objects.update(time_zone=settings.FIXED_TIME_ZONE)
    keep_typed_times(zone=site.zone, now=now)


def reload_market(*, now: datetime) -> None:
    """Make every worker read the whole market again before it stores another offer, and rematch everyone."""
    with matching_lock() as state:
        # A restore takes revisions back with the data. The time is past any that a running worker has seen.
        state.revision = state.reload_revision = max(state.revision + 1, int(now.timestamp() * 1000))
        state.save()
        mark_everyone(now=now)
