"""Short ways to run a swap day, and to look at it."""

from datetime import timedelta

from django.utils import timezone

from exchange.models import DrawJob, Handover, Member, SwapDay
from exchange.services.jobs import run_due_jobs
from exchange.services.swap_days import attending, door, drawing, organising
from exchange.services.swap_days.standing import Standing

CIRCLE = {("ann", "Atlas", "bob"), ("bob", "Beacon", "cat"), ("cat", "Comet", "dan"), ("dan", "Dune", "ann")}
WITHOUT_DAN = {("ann", "Atlas", "bob"), ("bob", "Beacon", "cat"), ("cat", "Comet", "ann")}


def on(day, service, **arguments):
    service(day=day, now=timezone.now(), **arguments)


def plan_day(name="Spring swap"):
    starts_at = timezone.now() + timedelta(days=9)
    return SwapDay.objects.create(name=name, place="The hall", starts_at=starts_at, deadline=starts_at - timedelta(2))


def announce_day(members, name="Spring swap"):
    day = plan_day(name)
    on(day, organising.announce)
    for member in members:
        on(day, attending.join, member=member)
    return day


def draw(day, kind="draw"):
    """The finished draw, unpublished."""
    on(day, drawing.start_draw, kind=kind, by=Member.objects.earliest("pk"))
    run_due_jobs(now=timezone.now())
    return DrawJob.objects.get(day=day)


def draw_and_publish(day, kind="draw"):
    on(day, drawing.publish, drawing=draw(day, kind).pk)


def start_handover(day, present):
    on(day, door.check_in, members=present)
    if standing(day).next_step.step != "start":
        draw_and_publish(day, "door")
    on(day, door.start_handover)


def standing(day, **later):
    day.refresh_from_db()
    return Standing(day, now=timezone.now() + timedelta(**later))


def next_step(day, **later):
    """(the step, its reasons)"""
    step, reasons = standing(day, **later).next_step
    return step.value, " ".join(reasons)


def moves(day):
    """{(giver, item, receiver)}"""
    lines = Handover.objects.filter(receiver__day=day)
    return set(
        lines.values_list(
            "packing_line__attendance__member__username", "packing_line__name", "receiver__member__username"
        )
    )


def last_news(member):
    news = member.notifications.exclude(swap_day=None).latest("pk")
    return str(news), news.text
