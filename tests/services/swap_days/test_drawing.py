"""From joining to a published draw, and drawing again."""

from datetime import timedelta

import pytest
from django.utils import timezone

from exchange import limits
from exchange.models import DrawJob, Entry, Handover
from exchange.services.errors import NotAllowed, Refused, Stale
from exchange.services.jobs import claimed
from exchange.services.swap_days import attending, drawing, organising, overview, sheets
from exchange.services.swap_days.draw_input import drawn_lines
from tests.helpers import accept_ring, add_copies, drain, make_item, make_member, put
from tests.services.market import stock
from tests.services.promises import check_sheets, faults
from tests.services.swapping import (
    CIRCLE,
    WITHOUT_DAN,
    draw,
    draw_and_publish,
    last_news,
    moves,
    next_step,
    on,
    plan_day,
    standing,
)
from tests.services.trading import prefer, state


def test_a_draw_is_private_and_reserves_nothing_until_it_is_published(hall):
    made = draw(hall.day)
    seen = overview.pending_overview(standing(hall.day)).overview
    assert (len(seen.traders), seen.value, seen.evenness, made.progress) == (4, 17_100, 94, 100)
    assert not Entry.objects.exclude(reserved=0).exists()
    assert last_news(hall.ann)[0] == "You are invited to a swap day: Spring swap"

    on(hall.day, drawing.publish, drawing=made.pk)
    assert moves(hall.day) == CIRCLE
    assert stock(hall.ann) == {("spare", "Atlas"): (1, 1), ("wish", "Dune"): (1, 1), ("wish", "Comet"): (1, 0)}
    assert last_news(hall.bob) == ("Your sheet for Spring swap is ready", "Your pile is number 2.")
    check_sheets(hall.day)
    assert faults() == []
    with pytest.raises(Stale, match="published or replaced"):
        on(hall.day, drawing.publish, drawing=made.pk)


def test_a_trial_takes_all_members_and_cannot_be_published(hall):
    day = plan_day()
    trial = draw(day, "trial")
    assert len(drawn_lines(trial)) == 4
    on(day, organising.announce)
    with pytest.raises(Stale):
        on(day, drawing.publish, drawing=trial.pk)
    assert day.beta is None


def test_only_those_who_join_in_time_are_drawn(hall):
    on(hall.day, attending.leave, member=hall.dan)
    with pytest.raises(Refused, match="joining is over"):
        attending.join(day=hall.day, member=hall.dan, now=hall.day.deadline + timedelta(seconds=1))
    draw_and_publish(hall.day)
    assert moves(hall.day) == WITHOUT_DAN


def test_a_draw_needs_two_members_and_someone_who_trades(hall):
    for member in (hall.cat, hall.dan):
        on(hall.day, attending.leave, member=member)
    with pytest.raises(Refused, match="Nobody trades"):
        draw_and_publish(hall.day)
    on(hall.day, attending.leave, member=hall.bob)
    with pytest.raises(Refused, match="at least two"):
        draw(hall.day)


@pytest.mark.parametrize(("member", "kind"), [("dan", "spare"), ("ann", "wish")])
def test_what_a_member_keeps_out_stays_out_until_they_enter_it(hall, member, kind):
    member = getattr(hall, member)
    entry = member.entries.get(item=hall.dune)
    on(hall.day, attending.choose, member=member, entries={entry.pk: 0})
    assert sheets.list_summary(hall.day, member, kind).withheld == 1
    draw_and_publish(hall.day)
    assert moves(hall.day) == WITHOUT_DAN
    on(hall.day, attending.choose, member=member, entries={entry.pk: 1})
    draw_and_publish(hall.day)
    assert moves(hall.day) == CIRCLE


def test_nobody_carries_more_than_they_said(hall):
    for entry in Entry.objects.all():
        put(entry.member, entry.kind, entry.item, 3)
    on(hall.day, attending.join, member=hall.bob, most_copies=2)
    draw_and_publish(hall.day)
    assert stock(hall.bob) == {("wish", "Atlas"): (3, 2), ("spare", "Beacon"): (3, 2)}


def test_one_wish_for_any_edition_is_met_once_and_to_its_standard(hall):
    second = make_item("Atlas", 4100, code="Atlas 2", edition="Second")
    put(hall.bob, "wish", hall.atlas, 0)
    put(hall.bob, "wish", hall.atlas, any_edition=True)
    put(hall.ann, "spare", hall.atlas, condition="Poor")
    add_copies(hall.ann, second, 2, "Near mint")
    prefer(hall.bob, worst_grade=3)
    draw_and_publish(hall.day)
    [line] = Handover.objects.filter(receiver__member=hall.bob)
    assert (line.packing_line.item, line.packing_line.condition, line.quantity) == (second, "Near mint", 1)
    assert stock(hall.bob)["any", "Atlas"] == (1, 1)

    on(hall.day, attending.withhold, member=hall.bob, kind="wish", items=[second.pk])
    assert not drawn_lines(draw(hall.day))
    assert faults() == []


def test_the_organiser_leaves_out_a_member_and_lets_them_back(drawn):
    on(drawn.day, organising.leave_out_member, member=drawn.dan)
    assert last_news(drawn.dan)[1] == "The organiser has left you out."
    with pytest.raises(NotAllowed):
        on(drawn.day, attending.join, member=drawn.dan)
    draw_and_publish(drawn.day)
    assert moves(drawn.day) == WITHOUT_DAN
    on(drawn.day, organising.readmit_member, member=drawn.dan)
    assert last_news(drawn.dan)[0] == "You are back in Spring swap"
    draw_and_publish(drawn.day)
    assert moves(drawn.day) == CIRCLE


def test_the_organiser_leaves_out_an_item(drawn):
    organising.leave_out_item(day=drawn.day, item=drawn.dune)
    assert next_step(drawn.day) == ("draw_again", "An item in it has been left out.")
    draw_and_publish(drawn.day)
    assert moves(drawn.day) == WITHOUT_DAN
    assert stock(drawn.dan) == {("wish", "Comet"): (1, 0), ("spare", "Dune"): (1, 0)}
    assert last_news(drawn.dan)[1] == "The organiser has left your spares out of the draw."


def test_members_are_told_exactly_what_a_strike_and_a_new_draw_changed(drawn):
    on(drawn.day, attending.withhold, member=drawn.ann, kind="wish", items=[drawn.dune.pk])
    assert last_news(drawn.dan) == ("Your sheet for Spring swap has changed", "You no longer give 1 × Dune")
    assert not sheets.sheet_of(drawn.ann.attendances.get()).is_fair
    draw_and_publish(drawn.day)
    assert last_news(drawn.ann)[1] == "You also get 1 × Comet"
    assert last_news(drawn.cat)[1] == "Pile 1 now takes 1 × Comet"
    assert last_news(drawn.bob)[0] == "Your sheet for Spring swap is ready"
    assert last_news(drawn.dan) == (
        "You are not in the draw for Spring swap",
        "Nobody who joined wishes for your spares.",
    )
    assert faults() == []


def test_drawing_again_keeps_sheets_and_ticks(drawn):
    packing = drawn.ann.attendances.get().packing_lines.get()
    attending.tick_packed(day=drawn.day, member=drawn.ann, ticks={packing.pk: 1})
    news = drawn.ann.notifications.count()
    draw_and_publish(drawn.day)
    assert moves(drawn.day) == CIRCLE
    assert drawn.ann.attendances.get().packing_lines.get().packed
    assert drawn.ann.notifications.count() == news


def test_a_packed_line_must_be_packed_again_only_if_a_new_draw_adds_to_it(drawn):
    def pack_and_draw_again():
        lines = drawn.ann.attendances.get().packing_lines
        attending.tick_packed(day=drawn.day, member=drawn.ann, ticks={lines.get().pk: 1})
        draw_and_publish(drawn.day)
        return lines.values_list("quantity", "packed").get()

    put(drawn.ann, "spare", drawn.atlas, 2)
    eve = make_member("eve", [drawn.atlas], [drawn.comet])
    on(drawn.day, attending.join, member=eve)
    assert pack_and_draw_again() == (2, False)
    on(drawn.day, attending.leave, member=eve)
    assert pack_and_draw_again() == (1, True)


@pytest.mark.parametrize("matched", [False, True])
@pytest.mark.parametrize(("member", "kind"), [("dan", "spare"), ("ann", "wish")])
def test_a_draw_that_no_longer_holds_is_not_published(hall, member, kind, matched):
    drain()
    made = draw(hall.day)
    put(getattr(hall, member), kind, hall.dune, 0)
    if matched:
        drain()
    assert standing(hall.day).pending.objections == ["Some of its spares or wishes are no longer free."]
    with pytest.raises(Stale, match="Draw again"):
        on(hall.day, drawing.publish, drawing=made.pk)
    assert not Entry.objects.exclude(reserved=0).exists()


def test_publishing_lapses_a_proposal_for_the_same_copies(hall):
    proposal = accept_ring(hall.ann)
    draw_and_publish(hall.day)
    assert state(proposal) == "lapsed"


@pytest.mark.parametrize(
    ("wishes", "spares", "changes", "reason"),
    [
        (["atlas"], [], {}, "no_spares"),
        ([], ["atlas"], {}, "no_wishes"),
        (["atlas"], ["pin"], {}, "unwanted"),
        (["pin"], ["atlas"], {}, "unoffered"),
        (["atlas"], ["dune"], {"paused": True}, "paused"),
        (["atlas"], ["dune"], {"cheapest_item": 5000}, "my_standards"),
        (["atlas"], ["die"], {}, "unbalanced"),
    ],
)
def test_someone_left_out_is_told_why(hall, wishes, spares, changes, reason):
    hall.pin, hall.die = make_item("Pin", 100), make_item("Die", 100)
    put(hall.bob, "wish", hall.die)
    eve = make_member("eve", *([getattr(hall, name) for name in names] for names in (wishes, spares)))
    on(hall.day, attending.join, member=eve)
    prefer(eve, **changes)
    draw_and_publish(hall.day)
    assert eve.attendances.get().why_left_out == reason
    assert last_news(eve)[0] == "You are not in the draw for Spring swap"


def test_a_member_is_told_when_a_cap_kept_them_out(hall):
    eve = make_member("eve", [hall.atlas], [hall.dune])
    eve.entries.filter(kind="wish").update(up_to=500)
    on(hall.day, attending.join, member=eve)
    draw_and_publish(hall.day)
    assert "above the price cap" in last_news(eve)[1]


def test_what_would_have_helped_shows_nothing_from_private_lists(hall):
    eve = make_member("eve", [hall.atlas], [make_item("Pin", 100)])
    on(hall.day, attending.join, member=eve)
    draw_and_publish(hall.day)
    assert sheets.what_would_help(eve.attendances.get()) == [hall.comet]  # the one wish that the draw leaves unmet
    prefer(hall.ann, private_lists=True)
    assert sheets.what_would_help(eve.attendances.get()) == []


def test_a_new_draw_replaces_one_that_is_under_way(hall):
    on(hall.day, drawing.start_draw, kind="draw", by=hall.ann)
    with claimed(DrawJob.objects.all(), now=timezone.now()) as first:
        on(hall.day, drawing.start_draw, kind="draw", by=hall.ann)
        drawing.run_draw(first, now=timezone.now())
    assert DrawJob.objects.get().working


def test_a_hall_that_is_too_large_gets_a_reason(hall, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DRAWN_ENTRIES", 8)
    assert draw(hall.day).error.startswith("A draw takes at most 8 wishes and spares")


def test_a_worn_copy_would_have_helped_if_its_worth_is_within_reach(hall):
    crown = make_item("Crown", 10_000)
    put(hall.ann, "spare", crown, condition="Damaged")
    eve = make_member("eve", [make_item("Pin", 100)], [make_item("Die", 3_600)])
    put(hall.ann, "wish", eve.entries.get(kind="spare").item)
    on(hall.day, attending.join, member=eve)
    draw_and_publish(hall.day)
    assert sheets.what_would_help(eve.attendances.get()) == [crown]
