"""Importing a list, with no questions asked."""

from django.utils import timezone

from exchange.services.imports.catalogue import import_catalogue
from exchange.services.imports.member_lists import apply_list, preview_list


def load(member, text, kind="spare", **choices):
    plan = preview_list(member=member, data=text if isinstance(text, bytes) else text.encode(), kind=kind, **choices)
    apply_list(member=member, plan=plan, now=timezone.now())
    return plan


def seed(*texts):
    return [import_catalogue(data=text.encode(), now=timezone.now()) for text in texts][-1]


def read(text, kind="spare", **choices):
    """For each row, the value of its item, or its status."""
    plan = preview_list(member=None, data=text.encode(), kind=kind, **choices)
    return [match.item.value if match.item else match.status for match in plan.matches]
