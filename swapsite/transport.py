"""The embedded queue: a folder with a file for each waiting message, and no other state."""

import logging
import uuid
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import virtual
from kombu.utils.json import dumps, loads

logger = logging.getLogger(__name__)


class Channel(virtual.Channel):
    folder = "queue"
    from_transport_options = (*virtual.Channel.from_transport_options, "folder")
    do_restore = False  # the sweep makes up for a message that was taken and not run

    def _put(self, queue: str, message: Any, **kwargs: Any) -> None:
        """Add the message, unless the same call is waiting already. That bounds the folder while no worker runs."""
        call = blake2b(dumps([message["headers"].get("task"), message["body"]]).encode(), digest_size=8).hexdigest()
        path = self._folder / f"{call}.{queue}.msg"
        if path.exists():
            return
        self._folder.mkdir(mode=0o700, exist_ok=True)
        draft = self._folder / f"{uuid.uuid4()}.draft"
        try:
            draft.write_text(dumps(message), encoding="utf-8")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        for path in self._waiting(queue):
            try:
                content = path.read_bytes()
                path.unlink()  # of several workers, one succeeds
                message = loads(content)
                self.Message(message, channel=self)
            except FileNotFoundError:
                continue
            except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
                logger.warning("Dropped the unreadable message %s: %r", path.name, error)
                with suppress(OSError):
                    path.unlink()
            else:
                return message
        raise Empty

    def _size(self, queue: str) -> int:
        return len(self._waiting(queue))

    def _purge(self, queue: str) -> int:
        paths = self._waiting(queue)
        for path in paths:
            path.unlink(missing_ok=True)
        return len(paths)

    def _waiting(self, queue: str) -> list[Path]:
        """The queue's files, oldest first."""
        written = {}
        for path in self._folder.glob(f"*.{queue}.msg"):
            with suppress(FileNotFoundError):
                written[path] = path.stat().st_mtime_ns
        return sorted(written, key=written.__getitem__)

    @property
    def _folder(self) -> Path:
        return Path(self.folder)


class Transport(virtual.Transport):
    Channel = Channel
    driver_type = driver_name = "filesystem"
