"""The time that a draw may take."""

import time
from collections.abc import Callable


class Clock:
    """Counts down a draw's seconds, and reports to `progress` the share that has been used."""

    def __init__(self, seconds: float, progress: Callable[[float], object]) -> None:
        self._seconds = seconds
        self._progress = progress
        self._started = time.monotonic()
        self._report_at = 0.0

    def seconds_left(self, share: float = 1) -> float:
        """The seconds that remain, limited to `share` of those that the whole draw was given."""
        return min(self._started + self._seconds - time.monotonic(), share * self._seconds)

    def running(self) -> bool:
        """Whether any time remains. Also reports progress, once for each hundredth at most."""
        left = self.seconds_left()
        if left <= 0:
            return False
        used = 1 - left / self._seconds
        if used >= self._report_at:
            self._report_at = used + 0.01
            self._progress(used)
        return True
