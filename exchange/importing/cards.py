"""How TCGplayer's names of cards and sets differ from everyone else's."""

import re

_SERIES = re.compile(r"\A(?:[A-Z]{1,5}[0-9]{1,2}(?:\.[0-9]|[a-z])?(?::| -)|(?:SV|SWSH|SM|XY|BW|ME)(?::| -)) +(?=\S)")


def without_series(name: str) -> str:
    """ "SV08: Surging Sparks" is "Surging Sparks"."""
    return _SERIES.sub("", name)


def without_number(name: str, number: str) -> str:
    """ "Pikachu ex - 057/191" is "Pikachu ex"."""
    if not number:
        return name
    return re.sub(rf" +- +#?(?:{re.escape(number)}|{re.escape(number.partition('/')[0])})(?= [(\[]|\Z)", "", name)
