"""A swap day as an iCalendar file."""

from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from exchange.models import SwapDay
from exchange.models.swap_days import DayState

_LASTS = timedelta(hours=3)


def as_calendar(day: SwapDay, *, address: str, now: datetime) -> bytes:
    """A calendar with the day as its one event, which links to the day's page at `address`."""
    from icalendar import Calendar, Event  # slow to import, and few requests need it

    event = Event()
    event.add("uid", f"swap-day-{day.pk}@{urlsplit(address).hostname}")
    event.add("dtstamp", now.astimezone(UTC))
    event.add("dtstart", day.starts_at.astimezone(UTC))
    event.add("duration", _LASTS)
    event.add("summary", " ".join(day.name.split()))
    event.add("location", " ".join(day.place.split()))
    event.add("url", address)
    event.add("status", "CANCELLED" if day.state == DayState.CANCELLED else "CONFIRMED")
    calendar = Calendar(version="2.0", prodid="-//Swapsite//Swap day//EN")
    calendar.add_component(event)
    return bytes(calendar.to_ical())
