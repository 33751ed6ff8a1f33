"""Copies that did not change hands, during the hand-over and after the day is closed."""

from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.models import Entry, Handover, Notification
from exchange.services.errors import Conflict, Refused
from exchange.services.swap_days import door, problems
from exchange.services.trades.packing import Count
from tests.helpers import make_item, put
from tests.services.market import stock
from tests.services.promises import faults
from tests.services.swapping import draw_and_publish, last_news, next_step, on, start_handover


def line_of(item):
    return Handover.objects.get(packing_line__item=item).pk


@pytest.fixture
def closed(hall):
    Entry.objects.filter(member=hall.ann, item=hall.dune).update(worst_grade=3, up_to=9000)
    draw_and_publish(hall.day)
    start_handover(hall.day, hall.members)
    on(hall.day, door.close)
    return hall


def test_a_givers_notices_are_those_of_their_lines(hall):
    pin = make_item("Pin", 100)
    put(hall.dan, "spare", pin)
    put(hall.ann, "wish", pin)
    draw_and_publish(hall.day)
    start_handover(hall.day, hall.members)
    dune, pins = (f"Pile 1 does not take 1 × {name}. It stays on your spare list." for name in ("Dune", "Pin"))

    def hand_back(item, copies):
        on(hall.day, problems.hand_back, member=hall.ann, handover=line_of(item), copies=copies)
        [news] = hall.dan.notifications.filter(topic="given")
        return sorted(problems.notices_as_giver(hall.dan.attendances.get())), sorted(news.text.splitlines())

    assert hand_back(hall.dune, 1) == ([dune], [dune])
    assert hand_back(pin, 1) == ([dune, pins], [dune, pins])
    assert hand_back(hall.dune, 0) == ([pins], [pins, "Pile 1 has 1 × Dune after all."])
    assert hand_back(pin, 0) == ([], ["Pile 1 has 1 × Pin after all."])


def test_a_problem_is_noted_for_a_member(drawn):
    start_handover(drawn.day, drawn.members)
    on(drawn.day, problems.correct, handover=line_of(drawn.dune), handed_back=1)
    assert last_news(drawn.ann)[1] == "1 × Dune stays with its owner. You keep your wish for it."
    on(drawn.day, door.close)
    assert (stock(drawn.ann)["wish", "Dune"], stock(drawn.dan)) == ((1, 0), {("spare", "Dune"): (1, 0)})


def test_a_report_changes_no_list_until_the_organiser_settles_it(closed, boss):
    on(closed.day, problems.hand_back, member=closed.ann, handover=line_of(closed.dune), copies=1)
    assert (stock(closed.dan), next_step(closed.day)[0]) == ({}, "reports")
    assert last_news(boss) == ("Spring swap needs an organiser", "ann reports that 1 × Dune did not come.")
    assert last_news(closed.dan)[1].startswith("Pile 1 reports that 1 × Dune did not come.")

    on(closed.day, problems.correct, handover=line_of(closed.dune), handed_back=0)
    assert last_news(closed.ann)[1] == "The organiser counts 1 × Dune as handed over."
    assert (stock(closed.dan), next_step(closed.day)[0]) == ({}, "none")
    assert not Notification.objects.filter(topic="day_step").exists()


@pytest.mark.parametrize("ending", ["settled", "withdrawn"])
def test_a_report_that_ends_leaves_the_organisers_news_without_a_new_alert(closed, boss, ending):
    ended, open_ = problems.handovers_of(closed.day)[:2]
    for line in (ended, open_):
        on(closed.day, problems.hand_back, member=line.receiver.member, handover=line.pk, copies=1)
    boss.notifications.update(read=True)
    if ending == "settled":
        on(closed.day, problems.correct, handover=ended.pk, handed_back=1)
    else:
        on(closed.day, problems.hand_back, member=ended.receiver.member, handover=ended.pk, copies=0)
    assert list(boss.notifications.values_list("text", "read")) == [
        (f"{open_.receiver.member} reports that {open_} did not come.", True)
    ]


def test_each_correction_changes_the_lists_by_its_difference(closed):
    def correct(handed_back, lost):
        on(closed.day, problems.correct, handover=line_of(closed.dune), handed_back=handed_back, lost=lost)
        assert faults() == []
        wishes = closed.ann.entries.filter(item=closed.dune).values_list("quantity", "worst_grade", "up_to")
        return stock(closed.dan), list(wishes)

    assert correct(1, 0) == correct(1, 0) == ({("spare", "Dune"): (1, 0)}, [(1, 3, 9000)])
    assert correct(0, 1) == ({}, [(1, 3, 9000)])
    assert correct(0, 0) == ({}, [])
    with pytest.raises(Refused, match="only 1 × Dune"):
        correct(1, 1)


def test_a_receiver_has_a_week_to_report(closed):
    def report(**later):
        now = timezone.now() + timedelta(**later)
        problems.hand_back(day=closed.day, member=closed.ann, handover=line_of(closed.dune), copies=1, now=now)

    with pytest.raises(Refused, match="time for reporting is over"):
        report(days=7, minutes=1)
    report(days=6)
    assert Handover.objects.get(reported=1).pk == line_of(closed.dune)


def test_a_helper_cannot_overwrite_a_note_that_they_have_not_seen(hall):
    for entry in Entry.objects.all():
        put(entry.member, entry.kind, entry.item, 3)
    draw_and_publish(hall.day)
    line = hall.ann.attendances.get().packing_lines.get()
    door.note_forgotten(day=hall.day, member=hall.ann, forgotten={line.pk: Count(1, seen=[0])})
    with pytest.raises(Conflict, match="changed to 1 elsewhere"):
        door.note_forgotten(day=hall.day, member=hall.ann, forgotten={line.pk: Count(2, seen=[0])})
