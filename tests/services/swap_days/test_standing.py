"""The next step of a day, and who is told of it."""

from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.models import Entry, Notification, PackingLine, SwapDay
from exchange.services.accounts.members import delete_member
from exchange.services.errors import Refused
from exchange.services.operations.housekeeping import keep_house
from exchange.services.swap_days import attending, door, drawing, organising
from exchange.services.trades.packing import Count
from exchange.services.trades.refusals import refuse
from tests.helpers import add_copies, make_member, put
from tests.services.market import stock
from tests.services.promises import faults
from tests.services.swapping import (
    CIRCLE,
    draw,
    draw_and_publish,
    last_news,
    moves,
    next_step,
    on,
    plan_day,
    start_handover,
)
from tests.services.trading import prefer


def prompts(boss, **later):
    """What the organiser has been told, once time has passed."""
    keep_house(now=timezone.now() + timedelta(**later))
    return list(boss.notifications.filter(topic="day_step").order_by("pk").values_list("text", flat=True))


def forget(hall, copies):
    line = PackingLine.objects.get(item=hall.dune)
    door.note_forgotten(day=hall.day, member=hall.dan, forgotten={line.pk: Count(copies)})


def test_the_steps_of_a_day_on_which_nothing_goes_wrong(hall):
    day = hall.day
    steps = [next_step(plan_day()), next_step(day), next_step(day, days=8)]
    on(day, drawing.start_draw, kind="draw", by=hall.ann)
    steps.append(next_step(day))
    made = draw(day)
    steps.append(next_step(day))
    on(day, drawing.publish, drawing=made.pk)
    steps += [next_step(day), next_step(day, days=9, hours=1)]
    for action, arguments in [
        (door.check_in, {"members": hall.members[:1]}),
        (door.check_in, {"members": hall.members}),
        (door.start_handover, {}),
        (door.close, {}),
    ]:
        on(day, action, **arguments)
        steps.append(next_step(day))
    expected = "announce wait_for_members draw drawing publish wait_for_day check_in check_in start close none"
    assert steps == [(step, "") for step in expected.split()]


CHANGES = {
    "Some sheets are no longer fair.": lambda hall: on(
        hall.day, attending.withhold, member=hall.ann, kind="wish", items=[hall.dune.pk]
    ),
    "eve is waiting for a sheet.": lambda hall: on(hall.day, attending.join, member=make_member("eve")),
    "Someone in it has left, paused or been left out.": lambda hall: prefer(hall.dan, paused=True),
    "It goes against a member’s block, refusal or standards.": lambda hall: refuse(
        member=hall.dan, partner=hall.ann, now=timezone.now()
    ),
    "Some of its spares or wishes are no longer free.": lambda hall: Entry.objects.filter(
        kind="spare", item=hall.dune
    ).update(vanished=1),
}


def test_a_vanished_copy_that_is_not_in_the_draw_is_no_reason_to_draw_again(drawn):
    owner = Entry.objects.get(kind="spare", item=drawn.dune).member
    add_copies(owner, drawn.dune, 1, "Played")
    owner.entries.filter(condition="Played").update(reserved=1, vanished=1)
    assert next_step(drawn.day) == ("wait_for_day", "")


@pytest.mark.parametrize("reason", CHANGES)
def test_a_change_after_publishing_prompts_the_organiser_once(drawn, boss, reason):
    assert prompts(boss) == []
    CHANGES[reason](drawn)
    assert next_step(drawn.day) == ("draw_again", reason)
    assert prompts(boss) == prompts(boss) == [f"The draw no longer fits. Draw again. {reason}"]
    draw_and_publish(drawn.day)
    assert next_step(drawn.day) == ("wait_for_day", "")
    assert not Notification.objects.filter(topic="day_step").exclude(member=boss).exists()


def test_a_prompt_stops_naming_a_member_who_is_deleted(drawn, boss):
    on(drawn.day, attending.join, member=(newcomer := make_member("evelyn")))
    assert "evelyn" in prompts(boss)[0]
    delete_member(member=newcomer, now=timezone.now())
    assert "evelyn" not in prompts(boss)[0]


def test_a_day_that_too_few_have_joined_says_so(hall):
    for member in hall.members[1:]:
        on(hall.day, attending.leave, member=member)
    assert next_step(hall.day, days=8)[1].startswith("Fewer than two members have joined")


def test_raised_standards_and_a_lighter_load_need_a_new_draw(hall):
    for entry in Entry.objects.all():
        put(entry.member, entry.kind, entry.item, 2)
    draw_and_publish(hall.day)
    prefer(hall.bob, cheapest_item=4100)
    on(hall.day, attending.join, member=hall.cat, most_copies=1)
    reasons = "It goes against a member’s block, refusal or standards. Someone would carry more than they can."
    assert next_step(hall.day) == ("draw_again", reasons)


def test_someone_who_joins_between_a_draw_and_its_publication_is_not_forgotten(hall):
    made = draw(hall.day)
    on(hall.day, attending.join, member=make_member("eve"))
    on(hall.day, drawing.publish, drawing=made.pk)
    assert next_step(hall.day) == ("draw_again", "eve is waiting for a sheet.")


def test_a_member_who_was_paused_for_the_draw_waits_for_a_sheet_once_back(hall):
    prefer(hall.dan, paused=True)
    draw_and_publish(hall.day)
    assert next_step(hall.day)[0] == "wait_for_day"
    prefer(hall.dan, paused=False)
    assert next_step(hall.day) == ("draw_again", "dan is waiting for a sheet.")


def test_the_organiser_hears_of_the_deadline_and_of_a_draw_that_they_left_unpublished(hall, boss):
    assert prompts(boss, days=8) == ["The time for joining is over. Make the draw."]
    draw(hall.day)
    assert len(prompts(boss)) == 1
    assert prompts(boss, hours=2)[1:] == ["A draw is ready. Look it over, and publish it."]


@pytest.mark.parametrize("comes", ["before publishing", "after publishing"])
def test_a_latecomer_holds_up_the_hand_over_until_a_draw_has_tried_them(drawn, comes):
    on(drawn.day, door.check_in, members=drawn.members[:3])
    made = draw(drawn.day, "door")
    on(drawn.day, door.check_in, members=[drawn.dan] if comes == "before publishing" else [])
    on(drawn.day, drawing.publish, drawing=made.pk)
    on(drawn.day, door.check_in, members=[drawn.dan])
    assert next_step(drawn.day) == ("door_draw", "dan is here, but not in it.")
    with pytest.raises(Refused, match="dan is here"):
        on(drawn.day, door.start_handover)
    draw_and_publish(drawn.day, "door")
    assert (next_step(drawn.day)[0], moves(drawn.day)) == ("start", CIRCLE)


def test_a_latecomer_whom_no_draw_can_take_holds_up_nothing(drawn):
    on(drawn.day, door.check_in, members=drawn.members[:3])
    draw_and_publish(drawn.day, "door")
    refuse(member=drawn.dan, partner=drawn.ann, now=timezone.now())
    start_handover(drawn.day, [drawn.dan])
    assert last_news(drawn.dan)[1] == "No fair swap was found for you among those who had checked in."


def test_a_copy_that_is_forgotten_and_then_found(drawn):
    on(drawn.day, door.check_in, members=drawn.members)
    forget(drawn, 1)
    assert next_step(drawn.day) == ("door_draw", "Some of its copies were forgotten.")
    draw_and_publish(drawn.day, "door")
    assert next_step(drawn.day)[0] == "start"
    assert last_news(drawn.dan)[1] == "All that you were to bring is noted as forgotten."
    forget(drawn, 0)
    assert next_step(drawn.day) == ("door_draw", "dan is here, but not in it.")


def test_once_anyone_has_checked_in_nobody_is_told_to_pack_more(drawn):
    made = draw(drawn.day)
    on(drawn.day, door.check_in, members=[drawn.ann])
    with pytest.raises(Refused):
        on(drawn.day, drawing.publish, drawing=made.pk)
    with pytest.raises(Refused, match="no longer pack"):
        draw(drawn.day)
    with pytest.raises(Refused, match="joining is over"):
        on(drawn.day, attending.join, member=make_member("eve"))


@pytest.mark.parametrize("everyone_comes", [True, False])
def test_those_who_never_had_a_sheet_are_not_blamed_for_the_door(hall, everyone_comes):
    eve, fay = make_member("eve", [], [hall.atlas]), make_member("fay", [hall.atlas], [hall.dune])
    on(hall.day, attending.join, member=eve)
    draw_and_publish(hall.day)
    on(hall.day, attending.join, member=fay)
    start_handover(hall.day, [eve, fay, *hall.members[: 4 if everyone_comes else 3]])
    assert [news.text for news in eve.notifications.all()] == ["None of your wishes was entered and free."]
    assert last_news(fay)[1].startswith("You had nothing to pack")


@pytest.mark.parametrize(
    ("handing_over", "state", "dans"),
    [(True, "closed", {}), (False, "cancelled", {("wish", "Comet"): (1, 0), ("spare", "Dune"): (1, 0)})],
)
def test_a_day_that_nobody_closes_is_chased_and_then_settled(drawn, boss, handing_over, state, dans):
    SwapDay.objects.update(starts_at=timezone.now())
    if handing_over:
        start_handover(drawn.day, drawn.members)
    assert prompts(boss, hours=20) == []
    [reminder] = prompts(boss, days=2)
    assert reminder.startswith("The day is past")
    assert "the site will" in prompts(boss, days=5)[1]
    assert last_news(drawn.dan)[0] == "Spring swap has not been closed"
    assert len(prompts(boss, days=7)) == 2
    assert SwapDay.objects.get().state in SwapDay.LIVE
    prompts(boss, days=8, hours=1)
    assert (SwapDay.objects.get().state, stock(drawn.dan), faults()) == (state, dans, [])
    assert not drawn.day.attendances.filter(no_show=True).exists()


def test_a_long_forgotten_day_is_never_settled_without_a_warning_and_can_be_moved(drawn, boss):
    assert "the site will cancel it" in prompts(boss, days=400)[0]
    on(drawn.day, organising.change_details, changes={"starts_at": timezone.now() + timedelta(days=410)})
    prompts(boss, days=404)
    prompts(boss, days=412)
    assert SwapDay.objects.values_list("state", "warned_at").get() == ("drawn", None)
