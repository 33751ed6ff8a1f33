"""Magic, from Scryfall's daily file of cards: https://scryfall.com/docs/api/bulk-data"""

import gzip
import json
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import IO, TYPE_CHECKING, Any

from exchange.importing import PLAIN, parse_finish
from exchange.prices.quotes import File, Product, Quote, Release, Source, SourceError, checked, parse_json, price_of

if TYPE_CHECKING:
    from exchange.prices.downloads import Downloads
    from exchange.prices.fetching import Fetcher

MAX_PACKED_BYTES = 400 * 2**20  # the file has about 78 MB
MAX_UNPACKED_BYTES = 3 * 2**30  # and 650 MB
_MAX_LINE_BYTES = 2**20
_MAX_MIGRATION_PAGES = 50  # of 350 each
_DOWNLOADING = 0.3  # of the progress bar; reading takes the rest
_ID = re.compile(r"[0-9a-f-]{36}")


class Scryfall(Source):
    key = scheme = "scryfall"
    name = "Scryfall"
    address = "https://api.scryfall.com"
    currencies = ("USD", "EUR")
    picture_origin = "https://cards.scryfall.io"

    def latest(self, fetcher: "Fetcher") -> Release:
        listing = parse_json(fetcher.get("/bulk-data"), "Scryfall's list of files")
        try:
            [entry] = (entry for entry in listing["data"] if entry["type"] == "default_cards")
            return Release(str(entry["updated_at"]), str(entry["jsonl_download_uri"]))
        except (ValueError, LookupError, TypeError):
            raise SourceError("Scryfall's list of files does not give default_cards as JSON Lines.") from None

    def download(self, downloads: "Downloads", currency: str) -> Iterator[Quote]:
        progress = downloads.progress
        path = downloads.file(
            downloads.release.file, max_bytes=MAX_PACKED_BYTES, progress=lambda share: progress(share * _DOWNLOADING)
        )
        former_ids = _former_ids(downloads)
        with path.open("rb") as file:
            for quote in self._read(file, currency, lambda share: progress(1 - (1 - share) * (1 - _DOWNLOADING))):
                yield quote._replace(former_ids=former_ids[quote.ids[0]]) if quote.ids[0] in former_ids else quote

    def read(self, files: Iterable[File], currency: str) -> Iterator[Quote]:
        for file in files:
            yield from self._read(file.content, currency, lambda share: None)

    def _read(self, file: IO[bytes], currency: str, progress: Callable[[float], object]) -> Iterator[Quote]:
        for number, line in enumerate(_lines(file, progress), 1):
            try:
                if line.strip():
                    yield from self._quotes(json.loads(line), currency.lower())
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
                reason = f"it has no {error}" if isinstance(error, KeyError) else str(error)
                raise SourceError(f"Line {number:,} is not a card as Scryfall describes one: {reason}.") from None

    def _quotes(self, card: dict[str, Any], currency: str) -> Iterator[Quote]:
        if card["digital"]:
            return
        if not _ID.fullmatch(card["id"]) or not isinstance(card["finishes"], list):
            raise ValueError("its id or its finishes are unreadable")
        pictures = card.get("image_uris") or (card.get("card_faces") or [{}])[0].get("image_uris") or {}
        finishes = map(parse_finish, card["finishes"])
        for finish in sorted(finishes, key=lambda finish: (finish != PLAIN, finish != "foil")):
            prices = card["prices"]
            product = card.get(f"tcgplayer_{finish}_id") or card.get("tcgplayer_id")
            quote = Quote(
                ids=(f"scryfall:{card['id']}", *([f"tcgplayer:{product:d}"] if product else [])),
                finish=finish,
                name=card["name"],
                edition=card["set_name"],
                edition_code=card["set"].upper(),
                number=card["collector_number"],
                category="",
                price=price_of(prices[currency] if finish == PLAIN else prices.get(f"{currency}_{finish}")),
                picture=self.own_picture(pictures.get("small") or ""),
                product=_product(card),
            )
            yield checked(quote)


def _product(card: dict[str, Any]) -> Product:
    if card.get("oversized"):
        return Product.OVERSIZED
    is_replica = card.get("border_color") == "gold" or card.get("set_type") == "memorabilia"
    return Product.REPLICA if is_replica else Product.ORDINARY


def _former_ids(downloads: "Downloads") -> dict[str, tuple[str, ...]]:
    """Return the old ids that were merged into each card's id: https://scryfall.com/docs/api/migrations

    A failure here is passed over, so that it cannot hold up the prices.
    """
    merged_into = {}
    with suppress(SourceError, LookupError, TypeError):
        for page in range(1, _MAX_MIGRATION_PAGES + 1):
            listing = parse_json(downloads.read(f"/migrations?page={page}"), "The list of migrations")
            for each in listing["data"]:
                if each["migration_strategy"] == "merge":
                    merged_into[f"scryfall:{each['old_scryfall_id']}"] = f"scryfall:{each['new_scryfall_id']}"
            if not listing["has_more"]:
                break
    former: dict[str, tuple[str, ...]] = {}
    for old in merged_into:
        chain = [old]
        while (new := merged_into.get(chain[-1])) and new not in chain:
            chain.append(new)
        former[chain[-1]] = (*former.get(chain[-1], ()), old)
    return former


def _lines(file: IO[bytes], progress: Callable[[float], object]) -> Iterator[bytes]:
    """The lines of a file that may be gzipped."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    packed = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    stream = gzip.GzipFile(fileobj=file, mode="rb") if packed else file
    unpacked = 0
    try:
        while line := stream.readline(_MAX_LINE_BYTES):
            unpacked += len(line)
            if unpacked > MAX_UNPACKED_BYTES or len(line) == _MAX_LINE_BYTES:
                raise SourceError("The file is far larger than Scryfall's, or has a far longer line.")
            progress(file.tell() / size)
            yield line
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise SourceError("The file is cut off or damaged.") from None
