"""A swap day as an iCalendar file (RFC 5545)."""

import re
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from exchange.models import SwapDay
from exchange.models.swap_days import DayState

_LASTS = timedelta(hours=3)
_LONGEST_LINE = 75  # bytes


def as_calendar(day: SwapDay, *, address: str, now: datetime) -> bytes:
    """`address` is that of the day's page."""
    lines = [
        *("BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//Swapsite//Swap day//EN", "BEGIN:VEVENT"),
        f"UID:swap-day-{day.pk}@{urlsplit(address).hostname}",
        f"DTSTAMP:{_time(now)}",
        f"DTSTART:{_time(day.starts_at)}",
        f"DTEND:{_time(day.starts_at + _LASTS)}",
        f"SUMMARY:{_text(day.name)}",
        f"LOCATION:{_text(day.place)}",
        f"URL:{address}",
        f"STATUS:{'CANCELLED' if day.state == DayState.CANCELLED else 'CONFIRMED'}",
        *("END:VEVENT", "END:VCALENDAR"),
    ]
    return "".join(f"{_folded(line)}\r\n" for line in lines).encode()


def _time(time: datetime) -> str:
    return time.astimezone(UTC).strftime("%Y%m%dT%H%M%SZ")


def _text(text: str) -> str:
    return re.sub(r"[\\;,]", r"\\\g<0>", " ".join(text.split()))


def _folded(line: str) -> str:
    parts = [""]
    for letter in line:
        if len((parts[-1] + letter).encode()) > _LONGEST_LINE:
            parts.append(" ")
        parts[-1] += letter
    return "\r\n".join(parts)
