"""A day counts with today's values until a draw is published, and then with those on its sheets."""

import pytest
from django.utils import timezone

from exchange.models import Item, PackingLine
from exchange.services.errors import Stale
from exchange.services.items import catalogue
from exchange.services.swap_days import door, drawing, organising, overview, sheets
from exchange.services.swap_days.draw_input import drawn_lines
from tests.helpers import make_item, put
from tests.services.market import configure
from tests.services.promises import check_sheets
from tests.services.swapping import (
    CIRCLE,
    WITHOUT_DAN,
    draw,
    draw_and_publish,
    last_news,
    moves,
    next_step,
    on,
    standing,
)
from tests.services.trading import edit


def on_sheets(item):
    return set(PackingLine.objects.filter(item=item).values_list("value", flat=True))


def test_an_unpublished_draw_freezes_neither_values_nor_beta(hall):
    draw(hall.day)
    edit(hall.dune, value=4300)
    configure("0.85", "0")
    assert {line.value for line in drawn_lines(draw(hall.day)) if line.item == hall.dune.pk} == {4300}
    draw_and_publish(hall.day)
    assert (on_sheets(hall.dune), str(hall.day.beta)) == ({4300}, "0.8500")


def test_a_draw_shows_the_values_that_it_used_and_is_not_published_once_they_have_changed(hall):
    made = draw(hall.day)
    edit(hall.comet, value=4100)
    assert overview.pending_overview(standing(hall.day)).overview.dearest[0] == (hall.comet, 4500)
    with pytest.raises(Stale, match="The value of an item in it has changed"):
        on(hall.day, drawing.publish, drawing=made.pk)


def test_after_publishing_every_page_shows_the_value_on_the_sheets(drawn):
    edit(drawn.comet, value=100)
    assert overview.published_overview(standing(drawn.day)).dearest[0] == (drawn.comet, 4500)
    assert [line.value for line in sheets.list_summary(drawn.day, drawn.cat, "spare").matched] == [4500]
    assert next_step(drawn.day) == ("wait_for_day", "")


@pytest.mark.parametrize("kind", ["draw", "door"])
def test_the_organiser_takes_a_corrected_value_into_the_next_draw(drawn, kind):
    edit(drawn.dune, value=4300)
    edit(drawn.atlas, value=3900)
    assert overview.changed_values(drawn.day).total == 2
    organising.revalue_items(day=drawn.day, items=[drawn.dune.pk])
    assert next_step(drawn.day) == ("draw_again", "The value of an item in it has changed.")
    assert on_sheets(drawn.dune) == {4400}
    on(drawn.day, door.check_in, members=drawn.members if kind == "door" else [])
    draw_and_publish(drawn.day, kind)
    assert (moves(drawn.day), on_sheets(drawn.dune), on_sheets(drawn.atlas)) == (CIRCLE, {4300}, {4000})
    for member in (drawn.ann, drawn.dan):
        assert last_news(member)[1] == "Dune now counts as $43.00, not $44.00"
    assert last_news(drawn.bob)[0] == "Your sheet for Spring swap is ready"
    check_sheets(drawn.day)

    edit(drawn.dune, value=4200)
    draw_and_publish(drawn.day, kind)
    assert on_sheets(drawn.dune) == {4300}


def test_a_corrected_value_holds_for_a_copy_that_is_drawn_only_later(drawn):
    edit(drawn.dune, value=500)
    organising.revalue_items(day=drawn.day, items=[drawn.dune.pk])
    on(drawn.day, door.check_in, members=drawn.members[:3])
    draw_and_publish(drawn.day, "door")
    on(drawn.day, door.check_in, members=[drawn.dan])
    draw_and_publish(drawn.day, "door")
    assert (moves(drawn.day), on_sheets(drawn.dune)) == (WITHOUT_DAN, {500})


def test_items_that_are_merged_at_two_values_take_the_kept_one(hall):
    second = make_item("Atlas 2", 3900)
    for item, giver, receiver in ((second, hall.ann, hall.bob), (make_item("Die", 4000), hall.bob, hall.ann)):
        put(giver, "spare", item)
        put(receiver, "wish", item)
    draw_and_publish(hall.day)
    catalogue.merge_items(keep=hall.atlas, duplicates=[second], now=timezone.now())
    draw_and_publish(hall.day)
    assert on_sheets(hall.atlas) == {4000}


def test_publishing_freezes_the_shares_for_the_sheets_and_for_later_draws(hall):
    put(hall.dan, "spare", hall.dune, condition="Lightly played")
    made = draw(hall.day)
    configure("0.8", "0.05", shares=[100, 95, 75, 55, 35])
    with pytest.raises(Stale, match="The value of an item in it has changed"):
        on(hall.day, drawing.publish, drawing=made.pk)
    draw_and_publish(hall.day)
    configure("0.8", "0.05", shares=[100, 10, 10, 10, 10])
    assert next_step(hall.day) == ("wait_for_day", "")
    draw_and_publish(hall.day)
    assert moves(hall.day) == CIRCLE
    assert sheets.sheet_of(hall.day.attendances.get(member=hall.ann)).terms.gets.value == 4180


def test_a_copy_that_counted_in_full_takes_its_share_with_a_corrected_value(hall):
    Item.objects.filter(pk=hall.dune.pk).update(value_origin="default")
    put(hall.dan, "spare", hall.dune, condition="Lightly played")
    draw_and_publish(hall.day)
    edit(Item.objects.get(pk=hall.dune.pk), value=4500)
    assert [line.worth for line in drawn_lines(draw(hall.day)) if line.item == hall.dune.pk] == [4400]
    hall.day.revalued_items.add(hall.dune)
    draw_and_publish(hall.day)
    assert "Dune · Lightly played now counts as $40.50, not $44.00" in last_news(hall.ann)[1]
