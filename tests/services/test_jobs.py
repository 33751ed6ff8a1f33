"""A worker that froze, and whose job has gone to another, must change nothing when it wakes."""

from contextlib import contextmanager
from datetime import timedelta
from io import BytesIO

import pytest
from django.utils import timezone

from exchange.models import DrawJob, Item, PriceSource, TuningPreview, Upload
from exchange.prices.quotes import File
from exchange.services import jobs
from exchange.services.errors import Refused
from exchange.services.imports import uploads
from exchange.services.matching import tuning
from exchange.services.price_sources import updates
from exchange.services.swap_days import drawing
from tests.price_server import cards, packed
from tests.services.swapping import on


def later():
    return timezone.now() + 2 * jobs.LEASE


@contextmanager
def overtaken(model):
    """A claim on the model's one job, which another worker has since finished. The block must leave the job so."""
    with jobs.claimed(model.objects.all(), now=timezone.now()) as frozen:
        jobs.run_due_jobs(now=later())
        finished = model.objects.values().get()
        assert (finished["due_at"], finished["error"]) == (None, "")
        with pytest.raises(jobs.Superseded):
            yield frozen
    assert model.objects.values().get() == finished


def test_an_overtaken_draw_is_not_stored(hall):
    on(hall.day, drawing.start_draw, kind="draw", by=hall.ann)
    with overtaken(DrawJob) as frozen:
        drawing.run_draw(frozen, now=timezone.now())


def test_an_overtaken_tuning_preview_is_not_stored(club):
    tuning.start_preview(job=TuningPreview(member=club.ann, beta=1, epsilon=0), now=timezone.now())
    with overtaken(TuningPreview) as frozen:
        tuning.run_preview(frozen, now=timezone.now())


def test_an_overtaken_import_does_not_bring_back_what_the_member_has_removed_since(club):
    upload = uploads.start_upload(member=club.eve, data=b"2x Azul", kind="spare", now=timezone.now())
    jobs.enqueue(Upload.objects.filter(pk=upload.pk), now=timezone.now(), step=Upload.Step.APPLY)
    with overtaken(Upload) as frozen:
        assert club.eve.entries.get().delete()
        uploads.run_upload(frozen, now=timezone.now())
    assert not club.eve.entries.exists()


def test_an_admin_hears_if_their_upload_of_prices_is_overtaken(db):
    class Stalling(BytesIO):
        def read(self, size=-1):
            with jobs.claimed(PriceSource.objects.all(), now=later()):
                return super().read(size)

    source = PriceSource.objects.create(key="scryfall", daily=False, created_at=timezone.now())
    with pytest.raises(Refused, match="Upload them again"):
        updates.start_update(source=source, files=[File("cards.json", Stalling(b"[]"))], now=timezone.now())


def test_an_overtaken_update_changes_no_price(db, prices):
    source = updates.add_source(key="scryfall", mirror=prices.url, now=timezone.now())
    updates.start_update(source=source, now=timezone.now())
    with overtaken(PriceSource) as frozen:
        prices.publish(packed(cards(heron="12.00")), in_days=-1)
        updates.run_update(frozen, now=timezone.now())
    assert Item.objects.values_list("value", "source_value").earliest("pk") == (1000, 1000)


def test_a_job_that_was_started_afresh_is_not_finished_by_the_old_claim(club):
    """Both claims are the job's first attempt."""
    tuning.start_preview(job=TuningPreview(member=club.ann, beta=1, epsilon=0), now=timezone.now())
    previews = TuningPreview.objects.all()
    with jobs.claimed(previews, now=timezone.now()) as old:
        jobs.enqueue(previews, now=timezone.now())
        with jobs.claimed(previews, now=timezone.now()) as new:
            new.report(0.25)
            with pytest.raises(jobs.Superseded):
                old.report(0.75)
            with pytest.raises(jobs.Superseded):
                old.finish(result={"by": "old"})
            assert previews.values_list("progress", "result").get() == (25, {})
            new.finish(result={"by": "new"})
    assert previews.values_list("progress", "result", "due_at").get() == (100, {"by": "new"}, None)


def test_a_job_cannot_be_claimed_until_the_lease_ends(club):
    tuning.start_preview(job=TuningPreview(member=club.ann, beta=1, epsilon=0), now=timezone.now())
    previews, now = TuningPreview.objects.all(), timezone.now()
    with jobs.claimed(previews, now=now) as first:
        assert first
    with jobs.claimed(previews, now=now + jobs.LEASE - timedelta(seconds=1)) as second:
        assert second is None
    with jobs.claimed(previews, now=now + jobs.LEASE) as third:
        assert third
