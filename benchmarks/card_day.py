"""The organiser's page and a member's strike, on the day of the 100 card collectors that the draw is measured on."""

from datetime import timedelta
from functools import partial

from django.db import transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from benchmarks.halls import card_collectors
from benchmarks.loading import load_members
from benchmarks.report import row, spread, timed
from exchange.matching.draw import Hall
from exchange.models import DrawJob, Entry, Handover, Item, Member, PackingLine, SwapDay
from exchange.services.database.bulk import insert_rows
from exchange.services.jobs import run_due_jobs
from exchange.services.swap_days import attending, drawing, organising

_TRIES = 7


def measure_card_day() -> None:
    now = timezone.now()
    organiser = Member.objects.create_superuser("organiser")
    day = SwapDay.objects.create(name="Cards", place="Hall", starts_at=now + timedelta(9), deadline=now + timedelta(7))
    members = _load(card_collectors(100, seed=1))
    organising.announce(day=day, now=now)
    for member in Member.objects.filter(pk__in=members):
        attending.join(day=day, member=member, now=now)
    drawing.start_draw(day=day, kind=DrawJob.Kind.DRAW, by=organiser, now=now)
    run_due_jobs(now=timezone.now())

    page = partial(_signed_in(organiser).get, reverse("admin:exchange_swapday_change", args=[day.pk]))
    row("a card day: the organiser's page, before publishing", spread([timed(page) for _ in range(_TRIES)]))
    seconds = timed(lambda: drawing.publish(day=day, drawing=DrawJob.objects.get().pk, now=now))
    row(f"a card day: publishing {Handover.objects.count():,} lines", f"{seconds:.1f} s")
    row("a card day: the organiser's page, after publishing", spread([timed(page) for _ in range(_TRIES)]))
    strikes = [
        partial(_signed_in(line.attendance.member).post, reverse("sheet_strike", args=[day.pk, "spare", line.item_id]))
        for line in PackingLine.objects.order_by("item")[:_TRIES]
    ]
    row("a card day: a strike", spread(list(map(timed, strikes))))


def _signed_in(member: Member) -> Client:
    client = Client(headers={"host": "127.0.0.1"})
    client.force_login(member)
    return client


@transaction.atomic
def _load(hall: Hall) -> list[int]:
    """Store the hall's items and lists, without the wishes that nobody can meet. Returns the members' ids."""
    spares = {spare.item: spare for spare in hall.spares}
    items = {
        item: Item(code=f"C{item}", name=f"Card {spare.title}", edition=f"Set {item}", value=spare.value)
        for item, spare in spares.items()
    }
    for item in items.values():
        item.derive_keys()
    Item.objects.bulk_create(items.values(), batch_size=2_000)
    an_edition = {spare.title: item for item, spare in spares.items()}
    members = load_members(len({spare.member for spare in hall.spares}))
    rows = [(members[each.member], "spare", items[each.item].pk, each.copies.quantity, False) for each in hall.spares]
    for wish in hall.wishes:
        if wished := items.get(an_edition.get(wish.title, -1) if wish.item is None else wish.item):
            rows.append((members[wish.member], "wish", wished.pk, wish.quantity, wish.item is None))
    insert_rows(Entry, ["member_id", "kind", "item_id", "quantity", "any_edition"], rows)
    return members
