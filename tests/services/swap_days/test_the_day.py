"""From the door to closing."""

import pytest

from exchange.models import Attendance, Entry, Handover, PackingLine
from exchange.services.errors import Refused, Stale
from exchange.services.swap_days import attending, door, organising, problems, sheets
from exchange.services.trades.feedback import reputations
from exchange.services.trades.packing import Count
from tests.helpers import make_item, make_member, put
from tests.services.market import stock
from tests.services.promises import faults
from tests.services.swapping import CIRCLE, WITHOUT_DAN, draw, draw_and_publish, last_news, moves, on, start_handover

DAN_FREE = {("wish", "Comet"): (1, 0), ("spare", "Dune"): (1, 0)}


def record(member):
    found = reputations([member])[member.pk]
    return found.swap_days, found.no_shows


def test_a_day_to_which_everyone_comes(drawn):
    start_handover(drawn.day, drawn.members)
    assert moves(drawn.day) == CIRCLE
    on(drawn.day, door.close)
    assert [stock(member) for member in drawn.members] == [{("wish", "Comet"): (1, 0)}, {}, {}, {}]
    assert last_news(drawn.ann)[0] == "Spring swap is over, and your lists are up to date"
    with pytest.raises(Stale):
        on(drawn.day, door.close)
    assert faults() == []


def test_a_no_show_ends_nothing_for_the_others_and_shows_in_their_record(drawn):
    on(drawn.day, door.check_in, members=drawn.members[:3])
    with pytest.raises(Refused, match="Draw at the door first"):
        on(drawn.day, door.start_handover)
    start_handover(drawn.day, [])
    assert moves(drawn.day) == WITHOUT_DAN
    on(drawn.day, door.close)
    assert (stock(drawn.ann), stock(drawn.dan)) == ({("wish", "Dune"): (1, 0)}, DAN_FREE)
    assert (record(drawn.ann), record(drawn.dan)) == ((1, 0), (0, 1))
    assert "shows in your record" in last_news(drawn.dan)[1]


def test_leaving_beforehand_is_no_fault(drawn):
    on(drawn.day, attending.leave, member=drawn.dan)
    assert stock(drawn.dan) == DAN_FREE
    start_handover(drawn.day, drawn.members[:3])
    on(drawn.day, door.close)
    assert record(drawn.dan) == (0, 0)


def test_a_latecomer_is_in_the_next_draw_at_the_door(drawn):
    on(drawn.day, door.check_in, members=drawn.members[:3])
    draw_and_publish(drawn.day, "door")
    on(drawn.day, door.check_in, members=[drawn.dan])
    draw_and_publish(drawn.day, "door")
    assert moves(drawn.day) == CIRCLE


def test_the_door_takes_only_copies_that_were_packed_and_brought(drawn):
    pin = make_item("Pin", 4400)
    put(drawn.dan, "spare", pin)
    put(drawn.ann, "wish", pin)
    packing = PackingLine.objects.get(item=drawn.dune)
    with pytest.raises(Refused, match="only 1 × Dune"):
        door.note_forgotten(day=drawn.day, member=drawn.dan, forgotten={packing.pk: Count(2)})
    door.note_forgotten(day=drawn.day, member=drawn.dan, forgotten={packing.pk: Count(1)})
    start_handover(drawn.day, drawn.members)
    assert moves(drawn.day) == WITHOUT_DAN
    on(drawn.day, door.close)
    assert stock(drawn.dan) == DAN_FREE | {("spare", "Pin"): (1, 0)}
    assert record(drawn.dan) == (1, 0)


def test_after_a_draw_at_the_door_nobody_is_told_to_pack_more(drawn):
    on(drawn.day, door.check_in, members=drawn.members[:3])
    draw_and_publish(drawn.day, "door")
    with pytest.raises(Refused, match="no longer pack"):
        draw(drawn.day)


def test_nobody_joins_after_a_draw_at_the_door_even_before_the_deadline(drawn):
    on(drawn.day, attending.join, member=make_member("eve"))
    on(drawn.day, door.check_in, members=drawn.members[:3])
    draw_and_publish(drawn.day, "door")
    latecomer = make_member("fay")
    with pytest.raises(Refused, match="joining is over"):
        on(drawn.day, attending.join, member=latecomer)
    assert not latecomer.attendances.exists()


def test_once_the_hand_over_starts_no_sheet_changes(drawn):
    start_handover(drawn.day, drawn.members)
    with pytest.raises(Stale):
        on(drawn.day, attending.leave, member=drawn.dan)
    with pytest.raises(Stale):
        on(drawn.day, attending.withhold, member=drawn.dan, kind="spare", items=[drawn.dune.pk])
    with pytest.raises(Stale):
        draw(drawn.day, "door")


def test_a_copy_that_is_handed_back_stays_on_both_lists(drawn):
    start_handover(drawn.day, drawn.members)
    line = Handover.objects.get(packing_line__item=drawn.dune)
    with pytest.raises(Refused, match="only 1 × Dune"):
        on(drawn.day, problems.hand_back, member=drawn.ann, handover=line.pk, copies=2)
    on(drawn.day, problems.hand_back, member=drawn.ann, handover=line.pk, copies=1)
    assert last_news(drawn.dan)[1] == "Pile 1 does not take 1 × Dune. It stays on your spare list."
    on(drawn.day, door.close)
    assert (stock(drawn.ann)["wish", "Dune"], stock(drawn.dan)) == ((1, 0), {("spare", "Dune"): (1, 0)})
    assert sheets.sheet_of(drawn.ann.attendances.get()).terms.gets.value == 0


@pytest.mark.parametrize("handing_over", [False, True])
def test_cancelling_frees_everything(drawn, handing_over):
    if handing_over:
        start_handover(drawn.day, drawn.members)
    on(drawn.day, organising.cancel)
    assert list(Entry.objects.values_list("quantity", "reserved")) == [(1, 0)] * 9
    assert last_news(drawn.ann)[0] == "Spring swap is cancelled"
    assert faults() == []


@pytest.mark.parametrize(
    ("model", "changes", "fault"),
    [
        (PackingLine, {"value": 1}, "which is not fair"),
        (Handover, {"quantity": 2}, "more than the 1 × Atlas of ann is drawn"),
        (Attendance, {"checked_in_at": None}, "trades without being there"),
        (Entry, {"reserved": 0}, "reserved"),
    ],
)
def test_verify_finds_a_broken_rule(drawn, model, changes, fault):
    start_handover(drawn.day, drawn.members)
    rows = model.objects.filter(item=drawn.atlas) if model is PackingLine else model.objects
    rows.update(**changes)
    assert fault in "\n".join(faults())
