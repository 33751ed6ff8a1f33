"""Where an update's files and quotes wait. A source is too large to hold in memory."""

import gzip
import json
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from django.conf import settings
from django.utils.translation import gettext as _

from exchange import limits
from exchange.models import PriceFilePart, PriceSource
from exchange.prices.quotes import File, Quote, SourceError
from exchange.services.database.bulk import chunks
from exchange.services.jobs import Claim

PREVIEWED = "/previewed"  # the name of stored quotes, which no uploaded file can have
_PART_BYTES = 4 * 2**20


def write_quotes(quotes: Iterable[Quote], target: IO[bytes]) -> None:
    """Write out all of a source's quotes before any is used, so that a fault near the end changes nothing."""
    count = priced = 0
    with gzip.GzipFile(fileobj=target, mode="wb", compresslevel=1) as stream:
        for some in chunks(quotes, 1_000):
            count += len(some)
            priced += sum(quote.price is not None for quote in some)
            if count > limits.MAX_CATALOGUE_ROWS:
                raise SourceError(_("The source has more than %s items.") % f"{limits.MAX_CATALOGUE_ROWS:,}")
            stream.write(json.dumps(some).encode() + b"\n")
    if not priced:
        raise SourceError(_("The source gave no prices at all."))


def read_quotes(file: IO[bytes]) -> Iterator[Quote]:
    file.seek(0)
    for line in gzip.GzipFile(fileobj=file, mode="rb"):
        for fields in json.loads(line):
            quote = Quote(*fields)
            yield quote._replace(ids=tuple(quote.ids), former_ids=tuple(quote.former_ids))


def downloads_folder(source: PriceSource) -> Path:
    return Path(settings.DATA_DIR, "downloads", source.key.replace(":", "-"))


def keep_files(claim: Claim[PriceSource], files: Iterable[File]) -> None:
    """Replace the source's stored files. Call this outside a transaction, so that members' edits can go between."""
    with claim.writing():
        drop_files(claim.job)
    for number, file in enumerate(files):
        file.content.seek(0)
        while data := file.content.read(_PART_BYTES):
            with claim.writing():
                PriceFilePart.objects.create(source=claim.job, file=number, name=file.name, data=data)


def drop_files(source: PriceSource) -> None:
    source.file_parts.all().delete()


@contextmanager
def kept_files(source: PriceSource) -> Iterator[list[File]]:
    with ExitStack() as stack:
        files: dict[int, File] = {}
        for pk, number, name in source.file_parts.order_by("pk").values_list("pk", "file", "name"):
            if number not in files:
                files[number] = File(name, stack.enter_context(tempfile.SpooledTemporaryFile(2**18)))
            files[number].content.write(PriceFilePart.objects.get(pk=pk).data)
        for file in files.values():
            file.content.seek(0)
        yield list(files.values())
