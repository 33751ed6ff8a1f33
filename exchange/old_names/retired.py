"""Released names that the site no longer needs, and that nothing has replaced."""

import time
from datetime import timedelta

from exchange.models import MatchingState
from exchange.services.database.lock_timeouts import WRITE_SECONDS
from exchange.services.matching.queue import any_owed
from exchange.services.wakeups import wake

LOCK_TIMEOUT = f"{WRITE_SECONDS:.0f}s"
LULL = timedelta(seconds=1)


class GivingWay:
    """A `between_steps` for a ring search, which sleeps a few times while direct offers are owed."""

    def __init__(self) -> None:
        self.sleeps_left = 4
        self._next_look = 0.0

    def __call__(self) -> None:
        if time.monotonic() < self._next_look:
            return
        while self.sleeps_left and any_owed():
            time.sleep(0.03)
            self.sleeps_left -= 1
        self._next_look = time.monotonic() + 0.003


def pass_on_relay(*, revision: int) -> None:
    """Send for the next batch of rings or, if the market has changed since `revision`, leave that to the sweep."""
    if not MatchingState.objects.filter(revision__gt=revision).update(ring_relay_until=None):
        wake("find_rings_backlog")
