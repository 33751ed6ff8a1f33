"""Importing a list, with no questions asked."""

from django.utils import timezone

from exchange.services.imports.member_lists import apply_list, preview_list


def load(member, text, kind="spare", **choices):
    plan = preview_list(member=member, data=text if isinstance(text, bytes) else text.encode(), kind=kind, **choices)
    apply_list(member=member, plan=plan, now=timezone.now())
    return plan
