"""How TCGplayer's names of cards and sets differ from everyone else's."""

import re

_SERIES = re.compile(r"\A(?:[A-Z]{1,5}[0-9]{1,2}(?:\.[0-9]|[a-z])?(?::| -)|(?:SV|SWSH|SM|XY|BW|ME)(?::| -)) +(?=\S)")
_NUMBER_AFTER_NAME = re.compile(r" +- +#?([^\s()]+)(?= [(\[]|\Z)")


def without_series(name: str) -> str:
    """Return "Surging Sparks" for "SV08: Surging Sparks"."""
    return _SERIES.sub("", name)


def without_number(name: str, number: str) -> str:
    """Return "Pikachu ex" for "Pikachu ex - 057/191"."""
    if not number or " -" not in name:
        return name
    return _NUMBER_AFTER_NAME.sub(lambda found: "" if _place(found[1]) == _place(number) else found[0], name)


def _place(number: str) -> str:
    return number.partition("/")[0].lstrip("0")
