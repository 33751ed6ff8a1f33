"""Times as members read them."""

from datetime import datetime, tzinfo

from django.utils.formats import date_format
from django.utils.translation import gettext as _


def zone_name(zone: tzinfo) -> str:
    """A zone in words, such as "Sydney time"."""
    if "/" not in str(zone) or str(zone).startswith("Etc/"):
        return str(zone)
    return _("%s time") % str(zone).rpartition("/")[2].replace("_", " ")


def with_zone(time: datetime, zone: tzinfo) -> str:
    """A time that someone must keep, such as "Jan. 10, 2027, 2 p.m. (Sydney time)"."""
    return f"{date_format(time.astimezone(zone), 'DATETIME_FORMAT')} ({zone_name(zone)})"
