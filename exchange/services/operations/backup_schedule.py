"""The automatic backups: when one is due, and which are kept."""

import logging
import shutil
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import connection

from exchange.services.errors import Refused
from exchange.services.operations.backups import copies_folder, keep_copy

logger = logging.getLogger(__name__)

INTERVAL = timedelta(days=1)
RETRY = timedelta(hours=1)
OTHERS_KEPT = 3  # of each other kind of copy
_CLOCK_SLACK = timedelta(hours=1)
_STAMP = "[0-9]" * 8 + "-" + "[0-9]" * 6 + "-" + "[0-9]" * 6


def backups_are_automatic() -> bool:
    return connection.vendor == "sqlite" and settings.BACKUPS_KEPT > 0


def back_up_if_due(*, now: datetime) -> None:
    """Take the daily backup. Older ones go only once a new one has passed its check."""
    age = backup_age(now=now)
    since_failure = _age(_fault_file(), now)
    if not backups_are_automatic() or (age is not None and age < INTERVAL):
        return
    if since_failure is not None and since_failure < RETRY:
        return
    try:
        logger.info("Backed up to %s", keep_copy("daily", now=now))
    except Refused as refusal:
        logger.error("The daily backup failed: %s", refusal)
        with suppress(OSError):  # a full disk may be the very cause
            _fault_file().write_text(str(refusal), encoding="utf-8")
    else:
        _fault_file().unlink(missing_ok=True)
        prune()


def prune() -> None:
    """Delete all but the latest copies of each kind. Files that someone else named are left alone."""
    kept = {f"before-{step}.sqlite3": OTHERS_KEPT for step in ("upgrade", "restore", "remove-demo")}
    if settings.BACKUPS_KEPT:
        kept["daily.sqlite3"] = settings.BACKUPS_KEPT
    for kind, count in kept.items():
        for path in _copies(kind)[:-count]:
            path.unlink(missing_ok=True)
    for path in _copies("damaged")[:-OTHERS_KEPT]:
        shutil.rmtree(path, ignore_errors=True)


def newest() -> Path | None:
    return max(_copies("*.sqlite3"), default=None)


def backup_age(*, now: datetime) -> timedelta | None:
    """The time since the latest automatic copy of any kind, if there is one."""
    ages = (_age(path, now) for path in _copies("*.sqlite3"))
    return min((age for age in ages if age is not None), default=None)


def backup_fault() -> str:
    """Why the latest daily backup failed, or nothing if it did not."""
    try:
        return _fault_file().read_text(encoding="utf-8") or "The disk is full."
    except OSError:
        return ""


def _copies(kind: str) -> list[Path]:
    """The automatic copies of one kind, the oldest first."""
    return sorted(copies_folder().glob(f"{_STAMP}-{kind}"))


def _age(path: Path, now: datetime) -> timedelta | None:
    """A file's age. None if it is missing, or is from a clock that ran ahead, which would put off every backup."""
    try:
        age = now - datetime.fromtimestamp(path.stat().st_mtime, UTC)
    except FileNotFoundError:
        return None
    return max(age, timedelta(0)) if age > -_CLOCK_SLACK else None


def _fault_file() -> Path:
    return Path(settings.DATA_DIR, "backup-fault.txt")
