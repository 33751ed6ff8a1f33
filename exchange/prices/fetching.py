"""HTTP requests to a price source, with limits on time and size, retries, and a gap between them."""

import time
from collections.abc import Callable
from http import HTTPStatus
from io import BytesIO
from typing import IO, Any, Self
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader, MaxRetryError, ProtocolError, ReadTimeoutError

from exchange.prices.quotes import MAX_SMALL_BYTES, Missing, SourceError

_LONGEST_WAIT_SECONDS = 30  # if the source asks for more, the update ends and a later one honours that
_GAP_SECONDS = 0.1  # between requests, as both sources ask
_ABSENT = (HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND)  # a storage bucket answers 403 for a file that it lacks


class _Retry(Retry):
    """A retry policy that keeps the gap between requests, and gives up when the source asks for a long wait."""

    def get_backoff_time(self) -> float:
        return max(super().get_backoff_time(), _GAP_SECONDS)

    def parse_retry_after(self, retry_after: str) -> float:
        try:
            return super().parse_retry_after(retry_after)
        except InvalidHeader:  # which would hide the source's answer, and end the retries
            return 0

    def increment(self, method: Any = None, url: Any = None, response: Any = None, *args: Any, **kwargs: Any) -> Self:
        too_long = response is not None and (self.get_retry_after(response) or 0) > _LONGEST_WAIT_SECONDS
        return Retry.increment(self.new(total=0) if too_long else self, method, url, response, *args, **kwargs)


class Fetcher:
    """Makes the requests of one update, or of one batch of pictures, to the source or mirror at `address`."""

    def __init__(
        self,
        address: str,
        *,
        user_agent: str,
        follows_redirects: bool = True,
        silence_seconds: float = 30,
        total_seconds: float = 20 * 60,
    ) -> None:
        self.address = address.rstrip("/")
        self._follows_redirects = follows_redirects
        self._silence_seconds = silence_seconds
        self._deadline = time.monotonic() + total_seconds
        self._next_request_at = 0.0
        self._retry = _Retry(
            total=2,
            status_forcelist={429, 500, 502, 503, 504},
            raise_on_status=False,
            backoff_factor=silence_seconds / 15,
            retry_after_max=24 * 3600,
        )
        self._session = requests.Session()
        self._session.headers.update({"User-Agent": user_agent, "Accept": "application/json, */*;q=0.8"})
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=self._retry))

    def close(self) -> None:
        self._session.close()

    def get(self, path: str, *, max_bytes: int = MAX_SMALL_BYTES) -> bytes:
        body = BytesIO()
        self.save(self.address + path, body, max_bytes=max_bytes)
        return body.getvalue()

    def save(
        self, url: str, target: IO[bytes], *, max_bytes: int, progress: Callable[[float], object] = lambda share: None
    ) -> None:
        """Write the answer to `target`, or raise SourceError. `progress` is given the share that has come."""
        retry = self._retry
        try:
            while True:
                try:
                    return self._try_to_save(url, target, max_bytes, progress)
                except ProtocolError as cut_off:  # the adapter retries only until a streamed body begins
                    retry = retry.increment("GET", url, error=cut_off)
                    retry.sleep()
        except (requests.RequestException, HTTPError) as error:
            raise SourceError(self._explanation(error, _place(url))) from None

    def _try_to_save(self, url: str, target: IO[bytes], max_bytes: int, progress: Callable[[float], object]) -> None:
        target.seek(0)
        target.truncate()
        with self._open(url) as response:
            size = response.headers.get("Content-Length", "")
            promised = int(size) if size.isdecimal() else 0
            # read1 returns what has come so far, so a trickle cannot outlast the deadline.
            while max(promised, target.tell()) <= max_bytes and (part := response.raw.read1(2**18, True)):
                target.write(part)
                self._check_deadline()
                progress(min(target.tell() / promised, 1) if promised else 0)
        if max(promised, target.tell()) > max_bytes:
            raise SourceError(f"{_place(url)} is larger than the limit of {max_bytes // 2**20} MB.")

    def _open(self, url: str) -> requests.Response:
        time.sleep(max(self._next_request_at - time.monotonic(), 0))
        self._check_deadline()
        response = self._session.get(
            url, stream=True, timeout=self._silence_seconds, allow_redirects=self._follows_redirects
        )
        self._next_request_at = time.monotonic() + _GAP_SECONDS
        if response.status_code == HTTPStatus.OK:
            return response
        response.close()
        error = Missing if response.status_code in _ABSENT or response.is_redirect else SourceError
        reason = f"{_place(url)} answered {response.status_code} {response.reason}."
        raise error(reason, wait_seconds=self._retry.get_retry_after(response.raw) or 0)

    def _check_deadline(self) -> None:
        if time.monotonic() > self._deadline:
            raise SourceError("The download took too long.")

    def _explanation(self, error: Exception, place: str) -> str:
        cause = error.args[0] if isinstance(error, requests.RequestException) and error.args else error
        cause = cause.reason if isinstance(cause, MaxRetryError) else cause
        if isinstance(cause, ReadTimeoutError) or isinstance(error, requests.Timeout):
            return f"{place} did not answer for {self._silence_seconds:.0f} seconds."
        if isinstance(cause, ProtocolError):
            return f"The download of {place} was cut off."
        return f"{place} could not be reached ({type(error).__name__})."


def _place(url: str) -> str:
    return f"{urlsplit(url).hostname}{urlsplit(url).path}"
