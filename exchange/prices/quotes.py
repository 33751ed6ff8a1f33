"""The types and checks that every price source shares."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Decimal
from enum import StrEnum
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from exchange import limits
from exchange.importing import ItemIdentity, derive_code

if TYPE_CHECKING:
    from exchange.prices.downloads import Downloads
    from exchange.prices.fetching import Fetcher

MAX_SMALL_BYTES = 16 * 2**20
_AMOUNT = re.compile(r"[0-9]{1,12}(\.[0-9]{1,20})?")


class SourceError(Exception):
    """The source gave nothing that can be used. The message is for an admin."""

    def __init__(self, reason: str, *, wait_seconds: float = 0) -> None:
        super().__init__(reason)
        self.wait_seconds = wait_seconds  # for which the source asked to be left alone


class Missing(SourceError):
    """The source has no such file."""


class Release(NamedTuple):
    """One day's prices at a source."""

    stamp: str  # changes whenever the prices do
    file: str = ""  # the address of the prices, if the source names one

    @property
    def time(self) -> datetime | None:
        """When the source published them, if the stamp says."""
        with suppress(ValueError, OverflowError):
            return datetime.fromisoformat(self.stamp).astimezone(UTC)
        return None


class Product(StrEnum):
    """What sort of thing a source is quoting."""

    ORDINARY = ""
    REPLICA = "replica"
    OVERSIZED = "oversized"
    SEALED = "sealed"
    CODE_CARD = "code"


class Quote(NamedTuple):
    """One printing in one finish. A source gives the finishes of a printing together, the plainest first."""

    ids: tuple[str, ...]  # such as "scryfall:…", the source's own first
    finish: str
    name: str
    edition: str
    edition_code: str
    number: str
    category: str
    price: int | None  # hundredths
    picture: str
    product: str = Product.ORDINARY
    former_ids: tuple[str, ...] = ()  # that the source has merged into this one

    @property
    def code(self) -> str:
        """The code that importing a collection with this id would give the item."""
        return derive_code(ItemIdentity(external_ids=self.ids, finish=self.finish))


class File(NamedTuple):
    name: str
    content: IO[bytes]


class Source(ABC):
    key: str  # as `source_for` takes it
    name: str
    address: str
    scheme: str  # of its own ids
    currencies: tuple[str, ...]
    picture_origin: str

    @abstractmethod
    def latest(self, fetcher: "Fetcher") -> Release:
        """Ask, in one small request, which prices the source has now."""

    @abstractmethod
    def download(self, downloads: "Downloads", currency: str) -> Iterator[Quote]:
        """Download a release and yield its quotes, or raise SourceError."""

    @abstractmethod
    def read(self, files: Iterable[File], currency: str) -> Iterator[Quote]:
        """Yield the quotes in files that an admin downloaded by hand, or raise SourceError."""

    def own_picture(self, address: str) -> str:
        """Return a picture's address if it is on this source's picture host, and "" otherwise."""
        address = address.partition("?")[0]
        fits = address.startswith(f"{self.picture_origin}/") and len(address) <= limits.MAX_PICTURE_ADDRESS_LENGTH
        return address if fits else ""


def parse_json(content: bytes, title: str) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise SourceError(f"{title} is not JSON.") from None


def price_of(text: str | None) -> int | None:
    """Return a source's price in hundredths, or None for a blank and for a price that no item can have."""
    if not text:
        return None
    if not _AMOUNT.fullmatch(text):
        raise ValueError(f"{text[:20]!r} is not a price")
    hundredths = int((Decimal(text) * 100).to_integral_value(ROUND_HALF_UP))
    return hundredths if 0 < hundredths <= limits.MAX_VALUE else None


def checked(quote: Quote) -> Quote:
    """Return the quote with its text cut to what an item can hold. Raises ValueError if that text is unusable."""
    texts = [*quote.ids, quote.name, quote.edition, quote.edition_code, quote.number, quote.category, quote.picture]
    "".join(texts).encode()  # each must be text, and whole characters
    if not quote.name.strip() or any("\0" in text for text in texts):
        raise ValueError("a name is blank or unreadable")
    return quote._replace(
        name=quote.name.strip()[: limits.MAX_NAME_LENGTH],
        edition=quote.edition[: limits.MAX_EDITION_LENGTH],
        edition_code=quote.edition_code[: limits.MAX_EDITION_LENGTH],
        number=quote.number[: limits.MAX_NUMBER_LENGTH],
        category=quote.category[: limits.MAX_CATEGORY_LENGTH],
    )
