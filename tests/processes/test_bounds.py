"""Nothing grows, or waits, without a bound."""

import os
import sqlite3
import time
from contextlib import closing
from datetime import timedelta
from io import BytesIO

import pytest
from django.core.cache import cache
from django.db import connection
from django.utils import timezone
from PIL import Image

from exchange.models import Upload
from exchange.services import jobs
from exchange.services.errors import Refused
from exchange.services.items.pictures import set_picture
from exchange.services.operations.pruning import prune
from tests.live import wait_for


def test_the_queue_holds_one_of_each_wake_up(site):
    site.manage("shell", "-c", "from exchange import tasks; [tasks.match.delay() for _ in range(50)]")
    assert len(list(site.data_dir.glob("queue/*"))) == 1


def test_a_large_wal_and_abandoned_drafts_are_cleared(site):
    old, new = site.data_dir / "queue" / "old.draft", site.data_dir / "queue" / "new.draft"
    old.parent.mkdir(exist_ok=True)
    old.touch()
    new.touch()
    os.utime(old, (time.time() - 86_400,) * 2)
    wal = site.data_dir / "swapsite.sqlite3-wal"
    with closing(sqlite3.connect(site.database, isolation_level=None)) as still_open:
        still_open.execute("INSERT INTO exchange_picture (item_id, data) VALUES (1, zeroblob(20e6))")
        assert wal.stat().st_size > 20e6
        site.manage("shell", "-c", "from exchange.tasks import keep_up; keep_up()")
        assert wal.stat().st_size < 1e6
    assert (old.exists(), new.exists()) == (False, True)


def test_expired_rate_limits_are_deleted(db):
    cache.clear()
    cache.set("minute", 1, timeout=60)
    cache.set("day", 1, timeout=86_400)
    prune(now=timezone.now() + timedelta(hours=1))
    with connection.cursor() as cursor:
        cursor.execute("SELECT cache_key FROM swapsite_cache")
        assert cursor.fetchall() == [(cache.make_key("day"),)]


@pytest.mark.parametrize("side", [5_001, 13_000, 14_000])
@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning")
def test_a_picture_of_too_many_pixels_is_refused_from_its_header(club, side):
    picture = BytesIO()
    Image.new("1", (side, side)).save(picture, "PNG")
    with pytest.raises(Refused, match="at most 25 megapixels"):
        set_picture(item=club.azul, data=picture.getvalue()[:100])


@pytest.mark.django_db(transaction=True)
def test_a_job_is_held_while_its_worker_lives_and_soon_due_once_it_dies(club):
    now = timezone.now()
    job = Upload.objects.create(member=club.ann, data=b"Azul", kind="wish", created_at=now, due_at=now)
    with jobs.claimed(Upload.objects.all(), now=now):
        wait_for(lambda: not jobs.any_due(now=now + jobs.LEASE), seconds=60)
    jobs.run_due_jobs(now=timezone.now() + timedelta(seconds=30))
    job.refresh_from_db()
    assert (job.working, job.progress, job.error) == (False, 100, "")
