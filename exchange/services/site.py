from datetime import datetime

from django.db import transaction

from exchange.models import SiteSettings
from exchange.services.matching.marks import mark_settings


def save_settings(*, site: SiteSettings, now: datetime) -> bool:
    """Validate and store the settings. Returns whether that started a rematch of everyone."""
    site.full_clean()
    with transaction.atomic():
        rematch = SiteSettings.objects.select_for_update().get(pk=site.pk).matching != site.matching
        site.save()
        if rematch:
            mark_settings(now=now)
    return rematch
