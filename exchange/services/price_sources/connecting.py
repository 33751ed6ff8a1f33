"""How the site introduces itself to a source."""

from typing import TYPE_CHECKING, Any

from django.conf import settings

from swapsite import __version__

if TYPE_CHECKING:
    from exchange.prices.fetching import Fetcher


def fetcher_for(address: str, *, silence_seconds: float = 30, **options: Any) -> "Fetcher":
    from exchange.prices.fetching import Fetcher  # only the worker that fetches pays for the HTTP library's memory

    return Fetcher(
        address, user_agent=f"Swapsite/{__version__}", silence_seconds=silence_seconds * settings.WAIT_SCALE, **options
    )
