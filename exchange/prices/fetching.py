"""Downloads that always end, and that are polite to whoever serves them."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from io import BytesIO
from typing import IO, Any
from urllib.parse import urlsplit

import requests
import urllib3

from exchange.prices.quotes import Missing, SourceError

_TRIES = 3
_LONGEST_WAIT_SECONDS = 30  # if the source asks for more, the update ends and a later one honours that
_GAP_SECONDS = 0.1  # between requests, as both sources ask
_MAX_SMALL_BYTES = 16 * 2**20
_WORTH_RETRYING = {429, 500, 502, 503, 504}


class Fetcher:
    """All the requests of one update. `progress` is given the share that is done."""

    def __init__(
        self,
        address: str,
        *,
        user_agent: str,
        progress: Callable[[float], object] = lambda share: None,
        silence_seconds: float = 30,
        total_seconds: float = 20 * 60,
    ) -> None:
        self.progress = progress
        self._address = address.rstrip("/")
        self._silence_seconds = silence_seconds
        self._deadline = time.monotonic() + total_seconds
        self._next_request_at = 0.0
        self.session = requests.Session()
        self.session.headers.update({"User-Agent": user_agent, "Accept": "application/json, */*;q=0.8"})

    def get(self, path: str) -> bytes:
        body = BytesIO()
        self._save(self._address + path, body, _MAX_SMALL_BYTES, lambda share: None)
        return body.getvalue()

    def get_json(self, path: str) -> Any:
        try:
            return json.loads(self.get(path))
        except (ValueError, RecursionError):
            raise SourceError(f"The answer to {path} is not JSON.") from None

    @contextmanager
    def large_file(self, url: str, *, max_bytes: int, progress: Callable[[float], object]) -> Iterator[IO[bytes]]:
        """Download a file that an earlier answer named, which may be on another host."""
        if urlsplit(url).scheme not in ("https", urlsplit(self._address).scheme):
            raise SourceError("The source named a download that does not use HTTPS.")
        with tempfile.TemporaryFile() as file:
            self._save(url, file, max_bytes, progress)
            file.seek(0)
            yield file

    def _save(self, url: str, target: IO[bytes], max_bytes: int, progress: Callable[[float], object]) -> None:
        place = f"{urlsplit(url).hostname}{urlsplit(url).path}"
        try:
            with self._open(url, place) as response:
                size = response.headers.get("Content-Length", "")
                promised = int(size) if size.isdecimal() else 0
                # read1 returns what has come so far, so a trickle cannot outlast the deadline.
                while max(promised, target.tell()) <= max_bytes and (part := response.raw.read1(2**18, True)):
                    target.write(part)
                    self._check_deadline()
                    progress(min(target.tell() / promised, 1) if promised else 0)
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            raise SourceError(f"{place} did not answer for {self._silence_seconds:.0f} seconds.") from None
        except urllib3.exceptions.HTTPError:
            raise SourceError(f"The download of {place} was cut off.") from None
        except requests.RequestException as error:
            raise SourceError(f"{place} could not be reached ({type(error).__name__}).") from None
        if max(promised, target.tell()) > max_bytes:
            raise SourceError(f"{place} is larger than the limit of {max_bytes // 2**20} MB.")

    def _open(self, url: str, place: str) -> requests.Response:
        for tries in range(1, _TRIES + 1):
            time.sleep(max(self._next_request_at - time.monotonic(), 0))
            self._check_deadline()
            response = self.session.get(url, stream=True, timeout=self._silence_seconds)
            self._next_request_at = time.monotonic() + _GAP_SECONDS
            if response.status_code == HTTPStatus.OK:
                return response
            response.close()
            wait = _retry_after(response) or tries * self._silence_seconds / 15
            if response.status_code not in _WORTH_RETRYING or wait > _LONGEST_WAIT_SECONDS:
                break
            self._next_request_at += wait
        error = Missing if response.status_code == HTTPStatus.NOT_FOUND else SourceError
        raise error(f"{place} answered {response.status_code} {response.reason}.", wait_seconds=_retry_after(response))

    def _check_deadline(self) -> None:
        if time.monotonic() > self._deadline:
            raise SourceError("The download took too long.")


def _retry_after(response: requests.Response) -> float:
    """Seconds, up to a day. The header has either those or a date."""
    said = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        seconds = int(said) if said.isdecimal() else parsedate_to_datetime(said).timestamp() - time.time()
        return min(max(seconds, 0), 24 * 3600)
    return 0
