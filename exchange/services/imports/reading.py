"""What the imports share: refusals for bad files, currency flags, and the digest of a preview."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

from django.utils.translation import gettext as _

from exchange.importing import ReadError, currency_conflicts
from exchange.models import ExternalId
from exchange.services.errors import Refused

MERGED = "code:"


@contextmanager
def refusing_bad_files() -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        raise Refused(str(error)) from None


def refusal_at(line: int, reason: str) -> Refused:
    return Refused(_("Line %(line)d: %(reason)s") % {"line": line, "reason": reason})


def currency_warnings(stated: str, site_currency: str) -> list[str]:
    if not currency_conflicts(stated, site_currency):
        return []
    message = _("This file's prices are in %(stated)s, but the site uses %(site)s. Prices are never converted.")
    return [message % {"stated": stated, "site": site_currency}]


def merged_codes() -> dict[str, int]:
    """The item that each code of a merged duplicate now stands for."""
    aliases = ExternalId.objects.filter(key__startswith=MERGED).values_list("key", "item")
    return {key.removeprefix(MERGED): item for key, item in aliases}


def digest_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
