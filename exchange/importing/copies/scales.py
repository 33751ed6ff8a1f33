"""The European scale of conditions, which runs Mint, Near mint, Excellent, Good, Light played, Played, Poor."""

from collections.abc import Iterable

from exchange.importing.copies.terms import Kind, terms_of
from exchange.importing.details import known_condition, plain_condition
from exchange.limits import MAX_CONDITION_LENGTH

# The two names that mean a better copy on the American scale, with their equivalents there.
_AMERICAN = {"Lightly played": "Moderately played", "Played": "Heavily played"}
_ONLY_EUROPEAN = {"Excellent", "Good"}
_SCALE = {"Mint", "Near mint", *_ONLY_EUROPEAN, *_AMERICAN, "Poor"}
TRANSLATED = (
    'This file is on the European scale of conditions, so "Lightly played" was read as "Moderately played", '
    'and "Played" as "Heavily played".'
)


def are_european(conditions: Iterable[str]) -> bool:
    """Say whether a column is plainly on that scale: it has Excellent or Good, and no name from another scale."""
    terms = (term for condition in set(conditions) for term in terms_of(condition[:MAX_CONDITION_LENGTH]))
    names = {known_condition(term.text) for term in terms if term.kind == Kind.CONDITION and len(term.text) > 1}
    return names <= _SCALE and not names.isdisjoint(_ONLY_EUROPEAN)


def from_european(condition: str) -> str:
    """Return a condition of that scale in words that have its grade."""
    for term in reversed(terms_of(condition[:MAX_CONDITION_LENGTH])):
        if name := _AMERICAN.get(known_condition(term.text) or ""):
            condition = condition[: term.start] + name + condition[term.end :]
    return plain_condition(condition)
