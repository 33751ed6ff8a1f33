"""Whether the site works, and what will soon need an admin."""

import shutil
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.db import Error, connection
from django.utils.translation import gettext as _

from exchange.models import MatchingState, SiteSettings
from exchange.services.matching.queue import backlog
from exchange.services.messaging.mail import mail_fault
from exchange.services.operations import backup_schedule
from exchange.services.operations.backups import embedded_file
from exchange.services.price_sources.ageing import stale_sources

WORKER_SILENCE = timedelta(seconds=60)


class Health(NamedTuple):
    """Whether the site works, as /healthz says. Anyone may read this, so it gives no causes."""

    database: bool
    worker: bool = False
    backlog: int | None = None
    backlog_age_seconds: int | None = None
    failed: int | None = None
    mail_failing: bool | None = None
    disk_full: bool | None = None
    backup_failing: bool | None = None
    backup_age_seconds: int | None = None
    prices_stale: bool | None = None

    @property
    def ok(self) -> bool:
        return self.database and self.worker


def note_worker(*, now: datetime) -> None:
    MatchingState.objects.update_or_create(pk=1, defaults={"worker_seen_at": now})


def check_health(*, now: datetime) -> Health:
    age = backup_schedule.backup_age(now=now)
    overdue = age is not None and age > 2 * backup_schedule.INTERVAL
    files = Health(
        database=False,
        disk_full=_disk_is_full(),
        backup_failing=backup_schedule.backups_are_automatic() and (overdue or bool(backup_schedule.backup_fault())),
        backup_age_seconds=None if age is None else int(age.total_seconds()),
    )
    try:
        seen_at = MatchingState.load().worker_seen_at
        marks = backlog(now=now)
        mail_failing = bool(mail_fault())
        prices_stale = stale_sources(now=now).exists()
    except Error:
        return files
    return files._replace(
        database=True,
        worker=seen_at is not None and now - seen_at < WORKER_SILENCE,
        backlog=marks.waiting,
        backlog_age_seconds=int(marks.age.total_seconds()),
        failed=marks.failed,
        mail_failing=mail_failing,
        prices_stale=prices_stale,
    )


def troubles(health: Health) -> list[str]:
    """What is wrong, with causes, for admins."""
    found = []
    if not health.worker:
        found.append(_("No worker has been seen for a minute, so offers are not being updated."))
    if health.disk_full:
        found.append(_("The disk is full, or nearly. Free some space for %s.") % settings.DATA_DIR)
    if health.backup_failing:
        found.append(_("The daily backup is failing: %s") % (backup_schedule.backup_fault() or _("none for two days.")))
    if health.mail_failing:
        found.append(_("Mail is failing: %s. Try the command send_test_mail.") % mail_fault())
    if SiteSettings.load().is_demo:
        found.append(_("This site holds demo members. The command remove_demo removes them."))
    return found


def _disk_is_full() -> bool:
    """Whether the disk is nearly full: there is still room for one backup, and for an admin to sign in."""
    embedded = connection.vendor == "sqlite" and embedded_file().exists()
    needed = settings.SPARE_MEGABYTES * 2**20 + (embedded_file().stat().st_size if embedded else 0)
    return shutil.disk_usage(settings.DATA_DIR).free < needed
