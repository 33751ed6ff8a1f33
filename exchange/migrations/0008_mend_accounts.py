"""Finish erasing the members who are already deleted, and give back the addresses that a change of email lost."""

import re
from typing import Any

from django.apps.registry import Apps
from django.contrib.sessions.backends.db import SessionStore
from django.db import migrations
from django.db.models import Q, QuerySet
from django.db.models.functions import Lower
from django.utils import timezone

NAMELESS = "Former member"
SUBJECT = re.compile(
    r"\A\S+(?= (is not swapping|no longer has .* to spare\.|has promised|no longer wishes|is getting))"
)


def erase_traces(apps: Apps, schema_editor: object) -> None:
    Member = apps.get_model("exchange", "Member")
    deleted = Member.objects.exclude(deleted_at=None)
    if deleted.exists():
        living = Member.objects.filter(deleted_at=None)
        _lapses(apps, deleted)
        _invitations(apps, living)
        _log(apps, deleted, living)
        _sessions(apps, deleted)


def _lapses(apps: Apps, deleted: QuerySet[Any]) -> None:
    lapses = apps.get_model("exchange", "Event").objects.filter(kind="lapsed", trade__members__in=deleted)
    for event in lapses.distinct().prefetch_related("trade__members"):
        subject = SUBJECT.match(event.text)
        if subject and all(member.username != subject[0] for member in event.trade.members.all()):
            event.text = NAMELESS + event.text[subject.end() :]
            event.save(update_fields=["text"])


def _invitations(apps: Apps, living: QuerySet[Any]) -> None:
    spent = apps.get_model("exchange", "Invitation").objects.filter(
        Q(used_at__isnull=False) | Q(expires_at__lte=timezone.now()), member=None
    )
    spent.alias(address=Lower("email")).exclude(address__in=living.values(address=Lower("email"))).update(email="")


def _log(apps: Apps, deleted: QuerySet[Any], living: QuerySet[Any]) -> None:
    log = apps.get_model("admin", "LogEntry").objects
    known = {"Invitation", *living.values_list("username", flat=True), *living.values_list("email", flat=True)}
    for holder in (apps.get_model("exchange", "Invitation"), apps.get_model("account", "EmailAddress")):
        known.update(holder.objects.values_list("email", flat=True))
    gone = {str(pk) for pk in deleted.values_list("pk", flat=True)}
    about_people = log.filter(content_type__model__in=["member", "entry", "invitation", "emailaddress"])
    for pk, model, subject, text in about_people.values_list("pk", "content_type__model", "object_id", "object_repr"):
        if subject in gone if model == "member" else text.partition(": ")[0] not in known:
            log.filter(pk=pk).update(object_repr=NAMELESS)


def _sessions(apps: Apps, deleted: QuerySet[Any]) -> None:
    sessions, store = apps.get_model("sessions", "Session").objects, SessionStore()
    gone = {str(pk) for pk in deleted.values_list("pk", flat=True)}
    for key, data in sessions.values_list("pk", "session_data"):
        if store.decode(data).get("_auth_user_id") in gone:
            sessions.filter(pk=key).delete()


def restore_addresses(apps: Apps, schema_editor: object) -> None:
    """The new address was kept, waiting for a confirmation that no mail could bring."""
    members = apps.get_model("exchange", "Member").objects
    waiting = apps.get_model("account", "EmailAddress").objects.filter(user__email="", user__deleted_at=None)
    for member, email in waiting.order_by("pk").values_list("user", "email"):
        if not members.filter(email__iexact=email).exists():
            members.filter(pk=member).update(email=email)


def count_uses(apps: Apps, schema_editor: object) -> None:
    apps.get_model("exchange", "Invitation").objects.exclude(used_at=None).update(uses=1)


class Migration(migrations.Migration):
    dependencies = [
        ("account", "0009_emailaddress_unique_primary_email"),
        ("admin", "0003_logentry_add_action_flag_choices"),
        ("exchange", "0007_group_links"),
        ("sessions", "0001_initial"),
    ]

    operations = [
        migrations.RunPython(restore_addresses, migrations.RunPython.noop),
        migrations.RunPython(erase_traces, migrations.RunPython.noop),
        migrations.RunPython(count_uses, migrations.RunPython.noop),
    ]
