"""Adding a source, and the steps of an update: fetch, perhaps preview, and apply."""

import logging
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from typing import IO, Any, NamedTuple

from django.db import transaction
from django.utils.formats import date_format
from django.utils.timezone import localtime
from django.utils.translation import gettext as _

from exchange.models import FurtherHobby, Item, PriceSource, SiteSettings
from exchange.models.catalogue import Origin
from exchange.models.prices import MAGIC_SOURCES
from exchange.prices import source_for
from exchange.prices.downloads import Downloads
from exchange.prices.quotes import File, Quote, Source, SourceError
from exchange.services.errors import Busy, Refused, Stale
from exchange.services.items import hobbies
from exchange.services.jobs import Claim, claimed, enqueue
from exchange.services.price_sources import ageing, applying, storage
from exchange.services.price_sources.connecting import fetcher_for

logger = logging.getLogger(__name__)

Step = PriceSource.Step

_DAY = timedelta(days=1)
_SOON = timedelta(hours=3)  # after a failure, or after finding nothing new
_FETCHING = 0.5  # of the progress bar


class _Collected(NamedTuple):
    """Which prices an update has read."""

    version: str  # blank for uploaded files
    quoted_at: datetime


def add_source(*, key: str, mirror: str | None = None, daily: bool = True, now: datetime) -> PriceSource:
    """The source with this key, added if need be. Nothing is fetched yet. With no `mirror`, it keeps its own."""
    try:
        reader = source_for(key)
        _check_currency(reader)
    except SourceError as error:
        raise Refused(str(error)) from None
    if reader.key in MAGIC_SOURCES and PriceSource.objects.filter(key__in=MAGIC_SOURCES - {reader.key}).exists():
        raise Refused(_("Magic has a price source already. Remove that first, or each card would be here twice."))
    fields: dict[str, Any] = {"daily": daily} if mirror is None else {"daily": daily, "mirror": mirror}
    with transaction.atomic():
        source, _created = PriceSource.objects.update_or_create(
            key=reader.key, defaults=fields, create_defaults=fields | {"created_at": now}
        )
        hobbies.take_up(source.hobby, now=now)
    return source


def start_update(*, source: PriceSource, files: Sequence[File] = (), now: datetime) -> None:
    """Have a worker update from these files, or else from the source. Its first update of a catalogue is a preview."""
    step = Step.PREVIEW if not source.updated_at and Item.objects.exists() else Step.APPLY
    if not (files or source.daily):
        raise Refused(_("Choose the files to upload."))
    with _new_update(source, now, step=step, result=source.result if source.updated_at else {}) as claim:
        storage.keep_files(claim, files)
        claim.pass_to_worker(now=now)
        return
    raise Stale(_("Storing the files took so long that another update began. Upload them again once it has ended."))


def confirm_update(*, source: PriceSource, now: datetime) -> None:
    """Apply the prices that the preview was made from. A second click does nothing."""
    previewed = PriceSource.objects.filter(pk=source.pk, step=Step.PREVIEW, due_at=None, file_parts__isnull=False)
    enqueue(previewed, now=now, step=Step.APPLY)
    if not PriceSource.objects.filter(pk=source.pk, step=Step.APPLY).exists():
        raise Stale(_("There is no preview to apply. Update the source again."))


def update_now(*, source: PriceSource, now: datetime) -> None:
    """Fetch and apply in this process, with no preview. Refuses with the reason if that fails."""
    with _new_update(source, now, step=Step.APPLY) as claim:
        storage.drop_files(source)
        run_update(claim, now=now)
    source.refresh_from_db()
    if source.working:
        raise _under_way()
    if source.error:
        raise Refused(source.error)


def start_due_updates(*, now: datetime) -> None:
    due = PriceSource.objects.filter(daily=True, due_at=None, step=Step.APPLY, next_at__lte=now)
    if due.exists():  # asking first spares SQLite a write lock
        enqueue(due, now=now, next_at=now + _SOON)


def run_update(claim: Claim[PriceSource], *, now: datetime) -> None:
    """Do the source's current step, and store its outcome."""
    source = claim.job
    try:
        _check_currency(source.reader)
        with tempfile.TemporaryFile() as quotes:
            if collected := _collect(source, quotes, lambda share: claim.report(share * _FETCHING), now):
                _use(claim, quotes, collected, now)
            else:
                claim.finish(next_at=now + _SOON)
    except SourceError as error:
        logger.warning("The update from %s failed: %s", source, error)
        with transaction.atomic():
            storage.drop_files(source)
            claim.finish(error=str(error), next_at=now + max(_SOON, timedelta(seconds=error.wait_seconds)))


def set_mirror(*, source: PriceSource, mirror: str) -> None:
    """Ask another address from the next update on or, with a blank one, the source itself."""
    PriceSource.objects.filter(pk=source.pk).update(mirror=mirror, version="")


@transaction.atomic
def show_pictures(*, source: PriceSource, shown: bool) -> None:
    """Switch a source's pictures on or off. Once on again, they come back with the next update."""
    PriceSource.objects.filter(pk=source.pk).update(shows_pictures=shown, version="")
    if not shown:
        source.items.exclude(source_picture="").update(source_picture="")
        source.pictures.all().delete()


@transaction.atomic
def remove_source(*, source: PriceSource) -> None:
    """Remove a source. Its items stay, with the values that they have."""
    if PriceSource.objects.select_for_update().get(pk=source.pk).working:
        raise _under_way()
    source.items.filter(value_origin=Origin.SOURCE).update(value_origin="")
    hobby = FurtherHobby.objects.filter(kind=source.hobby).first()
    source.items.update(
        hobby=hobby, source=None, source_value=None, last_quoted_at=None, held_value=None, source_picture=""
    )
    source.delete()


def check_new_currency(currency: str) -> None:
    """Refuse a change of currency after which a source's prices would be shown in the wrong one."""
    for source in PriceSource.objects.defer("result"):
        if currency not in source.reader.currencies:
            raise Refused(_("%(source)s has no prices in %(currency)s.") % {"source": source, "currency": currency})
        if not source.daily:
            raise Refused(_("The prices from %s would not follow. Remove that source, and add it again.") % source)


def troubles(*, now: datetime) -> list[tuple[PriceSource, str]]:
    """The sources whose latest update failed, or whose prices are stale, each with the reason."""
    found = []
    stale = set(ageing.stale_sources(now=now))
    for source in PriceSource.objects.defer("result"):
        died = source.due_at and (source.attempts > 1 or (source.attempts and source.due_at <= now))
        reasons = [_("The update was interrupted, and is being tried again.") if died else source.error]
        if source.quoted_at and source in stale:
            reasons.append(_("Its latest prices are from %s.") % date_format(localtime(source.quoted_at)))
        if any(reasons):
            found.append((source, " ".join(filter(None, reasons))))
    return found


@contextmanager
def _new_update(source: PriceSource, now: datetime, **fields: Any) -> Iterator[Claim[PriceSource]]:
    """Claim the source for an update that reads its prices whether or not they are new."""
    with claimed(PriceSource.objects.filter(pk=source.pk), now=now, error="", version="", **fields) as claim:
        if not claim:
            raise _under_way()
        yield claim


def _under_way() -> Busy:
    return Busy(_("An update is under way. Try again once it has ended."))


def _collect(
    source: PriceSource, target: IO[bytes], progress: Callable[[float], None], now: datetime
) -> _Collected | None:
    """Write the quotes to `target`. Returns None if the source has nothing newer than the site."""
    currency = SiteSettings.load().currency
    with storage.kept_files(source) as files:
        if files and files[0].name == storage.PREVIEWED:
            if source.result.get("currency") != currency:
                raise SourceError(_("The club's currency has changed since the preview."))
            shutil.copyfileobj(files[0].content, target)
            return _Collected("", datetime.fromisoformat(source.result.get("quoted_at", now.isoformat())))
        if files:
            storage.write_quotes(source.reader.read(files, currency), target)
            return _Collected("", now)
    if not source.daily:
        raise SourceError(_("The uploaded files are empty."))
    with closing(fetcher_for(source.mirror or source.reader.address)) as fetcher:
        release = source.reader.latest(fetcher)
        version = f"{currency} {release.stamp!r}"[:200]
        if version == source.version:
            return None
        downloads = Downloads(fetcher, release, storage.downloads_folder(source), progress)
        storage.write_quotes(source.reader.download(downloads, currency), target)
    return _Collected(version, min(release.time or now, now))


def _use(claim: Claim[PriceSource], file: IO[bytes], collected: _Collected, now: datetime) -> None:
    """Preview or apply the quotes in the file."""
    source = claim.job
    quotes = _with_progress(file, lambda share: claim.report(_FETCHING + share * (1 - _FETCHING)))
    currency = SiteSettings.load().currency
    notes = {"interrupted": source.attempts > 1, "currency": currency, "quoted_at": collected.quoted_at.isoformat()}
    if source.step == Step.PREVIEW:
        result = applying.preview(source, quotes).as_json() | notes
        storage.keep_files(claim, [File(storage.PREVIEWED, file)])
        claim.finish(result=result)
        return

    def finish(summary: applying.Summary) -> None:
        result = summary.as_json() | notes
        claim.finish(result=result, updated_at=now, next_at=now + _DAY, **collected._asdict())
        storage.drop_files(source)

    in_new_currency = source.result.get("currency", currency) != currency
    applying.apply(claim, applying.Prices(quotes, collected.quoted_at, in_new_currency), now=now, also=finish)


def _with_progress(file: IO[bytes], progress: Callable[[float], None]) -> Iterator[Quote]:
    size = file.tell()
    for quote in storage.read_quotes(file):
        progress(file.tell() / size)
        yield quote


def _check_currency(reader: Source) -> None:
    currency = SiteSettings.load().currency
    if currency not in reader.currencies:
        reason = _("%(source)s has prices only in %(its)s, and the club uses %(ours)s. Prices are never converted.")
        raise SourceError(reason % {"source": reader.name, "its": _(" or ").join(reader.currencies), "ours": currency})
