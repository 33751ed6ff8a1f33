"""What the imports share: refusals for bad files, currency flags, and the digest of a preview."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter

from django.utils.translation import gettext as _

from exchange.importing import ReadError, currency_conflicts
from exchange.services.errors import Refused


class BadFile(Refused):
    """A refusal because a file cannot be read. `error` may hold a question for the member."""

    def __init__(self, error: ReadError) -> None:
        super().__init__(str(error))
        self.error = error


@contextmanager
def refusing_bad_files() -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        raise BadFile(error) from None


@contextmanager
def at_line(line: int) -> Iterator[None]:
    """Name the line in any refusal."""
    try:
        yield
    except Refused as refusal:
        raise refusal_at(line, str(refusal)) from None


def refusal_at(line: int, reason: str) -> Refused:
    return Refused(_("Line %(line)d: %(reason)s") % {"line": line, "reason": reason})


def currency_warnings(stated: str, site_currency: str) -> list[str]:
    if not currency_conflicts(stated, site_currency):
        return []
    message = _("This file's prices are in %(stated)s, but the site uses %(site)s, so they are left out.")
    return [message % {"stated": stated, "site": site_currency}]


class AsDigested:
    """Fixes how a type is written in a digest, so that stored digests outlive changes to its name and its fields."""

    def __init__(self, name: str, fields: str) -> None:
        self._values = attrgetter(*fields.split())
        self._template = f"{name}({', '.join(f'{field}=%r' for field in fields.split())})"

    def of(self, value: object) -> str:
        return _Unquoted(self._template % self._values(value))


class _Unquoted(str):
    __repr__ = str.__str__


def digest_of(*parts: object) -> str:
    """Return a short hash of how the parts print, which tells whether something has changed since it was shown."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
