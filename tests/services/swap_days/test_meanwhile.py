"""Whatever happens to members, items and settings while a swap day is under way, the stock stays right."""

import json
from datetime import timedelta

import pytest
from django.core.serializers.json import DjangoJSONEncoder
from django.utils import timezone

from exchange.models import Entry, Item, Member, PackingLine
from exchange.services.accounts import members
from exchange.services.accounts.personal_data import personal_data
from exchange.services.errors import Refused, Stale
from exchange.services.items import catalogue
from exchange.services.swap_days import attending, door, drawing, organising, overview
from exchange.services.trades.refusals import refuse
from tests.helpers import drain, make_item, make_member, put
from tests.services.market import configure, stock
from tests.services.promises import assert_settled, check_reservations
from tests.services.swapping import (
    CIRCLE,
    WITHOUT_DAN,
    announce_day,
    draw,
    draw_and_publish,
    last_news,
    moves,
    next_step,
    on,
    standing,
    start_handover,
)
from tests.services.trading import edit, prefer

MISHAPS = {
    "paused": lambda hall: prefer(hall.dan, paused=True),
    "deactivated": lambda hall: prefer(hall.dan, is_active=False),
    "deleted": lambda hall: members.delete_member(member=hall.dan, now=timezone.now()),
    "blocked": lambda hall: refuse(member=hall.ann, partner=hall.dan, now=timezone.now()),
}


def finish(day):
    start_handover(day, Member.objects.all())
    on(day, door.close)
    drain()
    assert_settled()


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_member_drops_out(drawn, mishap):
    MISHAPS[mishap](drawn)
    check_reservations()
    assert next_step(drawn.day)[0] == "draw_again"
    draw_and_publish(drawn.day)
    assert moves(drawn.day) == WITHOUT_DAN
    finish(drawn.day)
    assert stock(drawn.ann) == {("wish", "Dune"): (1, 0)}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_member_drops_out_between_a_draw_and_its_publication(hall, mishap):
    made = draw(hall.day)
    MISHAPS[mishap](hall)
    with pytest.raises(Stale):
        on(hall.day, drawing.publish, drawing=made.pk)


def test_a_hand_over_outlasts_a_deactivation_and_delays_a_deletion(drawn):
    start_handover(drawn.day, drawn.members)
    with pytest.raises(Refused, match="must be closed first"):
        MISHAPS["deleted"](drawn)
    MISHAPS["deactivated"](drawn)
    on(drawn.day, door.close)
    assert stock(drawn.dan) == {}


def test_a_deleted_member_leaves_no_address_on_a_sheet(hall):
    put(hall.dan, "spare", hall.dune, condition="Ask dan@example.org")
    draw_and_publish(hall.day)
    finish(hall.day)
    MISHAPS["deleted"](hall)
    assert "dan@example.org" not in json.dumps(personal_data(hall.ann), cls=DjangoJSONEncoder)


def test_values_and_beta_are_frozen_by_the_first_published_draw(drawn):
    edit(drawn.dune, value=100)
    edit(drawn.atlas, value=None)
    configure("1", "0")
    draw_and_publish(drawn.day)
    assert moves(drawn.day) == CIRCLE
    assert PackingLine.objects.get(item=drawn.dune).value == 4400
    finish(drawn.day)


@pytest.mark.parametrize("handing_over", [False, True])
@pytest.mark.parametrize("kept", ["drawn", "other"])
def test_a_drawn_item_is_merged(drawn, kept, handing_over):
    other = make_item("Dunes", 900)
    put(drawn.dan, "spare", other)
    if handing_over:
        start_handover(drawn.day, drawn.members)
    keep, duplicate = (drawn.dune, other) if kept == "drawn" else (other, drawn.dune)
    catalogue.merge_items(keep=keep, duplicates=[duplicate], now=timezone.now())
    check_reservations()
    if handing_over:
        on(drawn.day, door.close)
    else:
        finish(drawn.day)
    assert (stock(drawn.dan), stock(drawn.ann)) == ({("spare", keep.name): (1, 0)}, {("wish", "Comet"): (1, 0)})


def test_a_merge_during_the_hand_over_changes_no_value_on_a_sheet(hall):
    cheap, dear = make_item("Pin", 100), make_item("Pins", 9000)
    for item, giver, receiver in (
        (cheap, hall.ann, hall.bob),
        (dear, hall.ann, hall.bob),
        (make_item("Die", 9100), hall.bob, hall.ann),
    ):
        put(giver, "spare", item)
        put(receiver, "wish", item)
    draw_and_publish(hall.day)
    start_handover(hall.day, hall.members)
    catalogue.merge_items(keep=cheap, duplicates=[dear], now=timezone.now())
    assert sorted(PackingLine.objects.filter(item=cheap).values_list("value", flat=True)) == [100, 9000]
    on(hall.day, door.close)
    assert stock(hall.bob) == {}


def test_two_items_that_a_member_packs_are_merged(hall):
    for name, giver, receiver in (("Atlas 2", hall.ann, hall.bob), ("Die", hall.bob, hall.ann)):
        item = make_item(name, 4000)
        put(giver, "spare", item)
        put(receiver, "wish", item)
    draw_and_publish(hall.day)
    catalogue.merge_items(keep=hall.atlas, duplicates=[Item.objects.get(name="Atlas 2")], now=timezone.now())
    assert PackingLine.objects.get(item=hall.atlas).quantity == 2
    draw_and_publish(hall.day)
    finish(hall.day)
    assert stock(hall.bob) == {}


def test_an_item_that_was_kept_out_stays_out_when_it_is_merged(hall):
    on(hall.day, attending.withhold, member=hall.dan, kind="spare", items=[hall.dune.pk])
    catalogue.merge_items(keep=make_item("Dunes", 4400), duplicates=[hall.dune], now=timezone.now())
    draw_and_publish(hall.day)
    assert moves(hall.day) == WITHOUT_DAN


def test_a_drawn_item_cannot_be_deleted_or_unlisted(drawn):
    with pytest.raises(Refused, match="swap day"):
        catalogue.delete_items(items=[drawn.dune], now=timezone.now())
    with pytest.raises(Refused, match="swap day"):
        put(drawn.dan, "spare", drawn.dune, 0)


def test_an_item_is_deleted_between_a_draw_and_its_publication(hall):
    made = draw(hall.day)
    catalogue.delete_items(items=[hall.dune], now=timezone.now())
    assert overview.pending_overview(standing(hall.day)).overview.value == 17_100
    with pytest.raises(Stale):
        on(hall.day, drawing.publish, drawing=made.pk)
    draw_and_publish(hall.day)
    assert moves(hall.day) == WITHOUT_DAN


def test_two_swap_days_never_promise_one_copy(hall):
    second = announce_day(hall.members, "Summer swap")
    early = draw(second)
    draw_and_publish(hall.day)
    with pytest.raises(Stale):
        on(second, drawing.publish, drawing=early.pk)
    for entry in Entry.objects.all():
        put(entry.member, entry.kind, entry.item, 2)
    draw_and_publish(second)
    check_reservations()
    on(hall.day, organising.cancel)
    finish(second)
    assert stock(hall.bob) == {("wish", "Atlas"): (1, 0), ("spare", "Beacon"): (1, 0)}


def test_those_who_have_joined_hear_when_the_day_moves(hall):
    eve = make_member("eve")
    on(hall.day, organising.change_details, changes={"place": "The annexe"})
    subject, text = last_news(hall.ann)
    assert (subject, text.partition(",")[0]) == ("Spring swap has a new time or place", "The annexe")
    assert not eve.notifications.exists()


def test_the_data_download_has_the_sheet(drawn):
    [day] = personal_data(drawn.ann)["swap_days"]
    assert (day["name"], day["pile"]) == ("Spring swap", 1)
    assert [line["name"] for line in day["gives"] + day["gets"]] == ["Atlas", "Dune"]


def test_all_who_could_join_hear_when_the_deadline_moves(hall):
    eve = make_member("eve")
    on(hall.day, organising.leave_out_member, member=hall.dan)
    on(hall.day, organising.change_details, changes={"deadline": hall.day.deadline - timedelta(days=1)})
    assert last_news(hall.ann) == last_news(eve)
    assert last_news(eve)[0] == "The time to join Spring swap has changed"
    assert last_news(hall.dan)[1] == "The organiser has left you out."
