"""The search between two members."""

from typing import NamedTuple

from exchange.matching.rules import Rules
from exchange.matching.side import Pick, Side
from exchange.matching.sweep import balance


class Match(NamedTuple):
    """An eligible exchange, with what was proved about it: no eligible exchange passes either ceiling."""

    gets: Pick
    gives: Pick
    gets_ceiling: int
    gives_ceiling: int


def search(gets: Side, gives: Side, rules: Rules, *, shortcuts: bool = True) -> Match | None:
    """An exchange that is ε-approximate for both members, or None if nothing is eligible. See `balance`."""
    found = balance((gets, gives), rules, shortcuts=shortcuts)
    if found is None:
        return None
    (got, given), (gets_ceiling, gives_ceiling) = found
    return Match(got, given, gets_ceiling, gives_ceiling)
