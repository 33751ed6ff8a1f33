"""The files of one day's prices. Each is fetched once, however often an update is tried or repeated."""

import shutil
import tempfile
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from exchange.prices.quotes import MAX_SMALL_BYTES, Release, SourceError

if TYPE_CHECKING:
    from exchange.prices.fetching import Fetcher


class Downloads:
    """Keeps a release's files in the source's `folder`, in place of an earlier one's.

    A source tells `progress` the share of its work that is done.
    """

    def __init__(
        self,
        fetcher: "Fetcher",
        release: Release,
        folder: Path,
        progress: Callable[[float], object] = lambda share: None,
    ) -> None:
        self.release = release
        self.progress = progress
        self._fetcher = fetcher
        self._folder = folder / _file_name(f"{fetcher.address} {release.stamp}")
        for earlier in set(folder.glob("*")) - {self._folder}:
            shutil.rmtree(earlier, ignore_errors=True)
        self._folder.mkdir(parents=True, exist_ok=True)

    def read(self, path: str) -> bytes:
        """Return the content of a small file at the source's own address."""
        return self.file(self._fetcher.address + path, max_bytes=MAX_SMALL_BYTES).read_bytes()

    def file(self, url: str, *, max_bytes: int, progress: Callable[[float], object] = lambda share: None) -> Path:
        """Download a file unless it is kept already, and return its path. The source may name another host for it."""
        if urlsplit(url).scheme not in ("https", urlsplit(self._fetcher.address).scheme):
            raise SourceError("The source named a download that does not use HTTPS.")
        kept = self._folder / _file_name(url)
        if not kept.exists():
            with tempfile.NamedTemporaryFile(dir=self._folder) as draft:
                self._fetcher.save(url, draft, max_bytes=max_bytes, progress=progress)
                draft.flush()
                kept.hardlink_to(draft.name)
        return kept


def _file_name(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()[:32]
