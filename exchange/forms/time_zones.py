from functools import cache
from zoneinfo import available_timezones

from django import forms
from django.utils.translation import gettext_lazy as _


@cache
def _choices() -> list[tuple[str, object]]:
    zones = sorted(available_timezones() - {"Factory", "localtime"})
    return [("", _("Not chosen, so UTC")), *((zone, zone.replace("_", " ")) for zone in zones)]


class TimeZoneField(forms.ChoiceField):
    """The club's zone. While it is blank, js/time_zone.js offers the browser's."""

    def __init__(self) -> None:
        super().__init__(
            label=_("The club’s time zone"),
            choices=_choices,
            required=False,
            widget=forms.Select({"data-time-zone": ""}),
        )
