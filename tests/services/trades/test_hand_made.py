"""Proposals of anything: wished for or not, valued or not, fair or not."""

from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone

from exchange.models import Amendment, Leg, Line, Party, Trade
from exchange.models.trades import EMPTY_LEG, Fate
from exchange.services.accounts.personal_data import personal_data
from exchange.services.deals.drafts import Choice
from exchange.services.entries.exports import trades_csv
from exchange.services.errors import NotAllowed, Refused, Stale
from exchange.services.matching.verify import hand_made_faults
from exchange.services.trades import (
    amendments,
    feedback,
    grading,
    hand_made,
    packing,
    progress,
    proposals,
    refusals,
    rulings,
)
from exchange.services.trades.amendments import Defect
from tests.helpers import accept_offer, accept_proposal, add_copies, drain, make_item, make_member, put
from tests.services.asking import ask, key, send
from tests.services.market import stock
from tests.services.promises import assert_settled, check_reservations
from tests.services.trading import REFEREE, act, edit, prefer, state, view
from tests.snapshots import built_once


@built_once
def pair():
    """Neither wishes for anything. Ann has two Pins (3.87) and a Map with no value, and Bob two Badges (5.37)."""
    pin, badge, map_ = make_item("Pin", 387), make_item("Badge", 537), make_item("Map", None)
    return SimpleNamespace(
        pin=pin,
        badge=badge,
        map=map_,
        ann=make_member("ann", (), {pin: 2, map_: 1}),
        bob=make_member("bob", (), {badge: 2}),
    )


def finish(trade):
    accept_proposal(trade, trade.parties.get(consented_at=None).member)
    check_reservations()
    for leg in trade.legs.exclude(EMPTY_LEG):
        act(progress.mark_received, trade, leg.receiver)
    assert state(trade) == "completed"
    drain()
    assert_settled()
    return Trade.objects.get(pk=trade.pk)


def record_of(member):
    found = feedback.reputations([member])[member.pk]
    return found.trades, found.partners


def test_an_uneven_swap_needs_both_to_confirm_it_and_changes_no_wish(pair):
    with pytest.raises(Stale, match="uneven"):
        ask(pair.ann, pair.bob, [pair.badge], [pair.pin], knowingly=False)
    trade = ask(pair.ann, pair.bob, [pair.badge], [pair.pin], message="Please?")
    assert (trade.by_hand, pair.bob.notifications.get().details) == (True, "Please?")
    with pytest.raises(Stale, match="uneven"):
        act(proposals.accept, trade, pair.bob, seen=trade.digest)
    finish(trade)
    assert stock(pair.ann) == {("spare", "Pin"): (1, 0), ("spare", "Map"): (1, 0)}
    assert stock(pair.bob) == {("spare", "Badge"): (1, 0)}


def test_a_copy_with_no_value_must_be_confirmed_however_even_the_rest_is(pair):
    edit(pair.pin, value=537)
    with pytest.raises(Stale, match="no value"):
        ask(pair.ann, pair.bob, [pair.badge], [pair.pin, pair.map], knowingly=False)
    finish(ask(pair.ann, pair.bob, [pair.badge], [pair.pin, pair.map]))
    assert ("spare", "Map") not in stock(pair.ann)
    assert ",ann,bob,Map,Map,,1,,USD," in trades_csv(member=pair.ann).decode()


def test_the_search_s_own_terms_are_not_by_hand(club):
    trade = ask(club.ann, club.bob, [club.azul], [club.catan], knowingly=False)
    assert not trade.by_hand
    assert finish(trade).on_record


def test_only_the_wished_copies_use_up_a_wish(pair):
    put(pair.ann, "wish", pair.badge, 2)
    prefer(pair.ann, worst_grade=1)
    add_copies(pair.bob, pair.badge, 2, "Played")
    fine, played = key(pair.bob, pair.badge, condition=""), key(pair.bob, pair.badge, condition="Played")
    finish(send(pair.ann, pair.bob, {fine: Choice(1), played: Choice(2)}))
    assert stock(pair.ann)["wish", "Badge"] == (1, 0)


def test_a_wish_stays_if_only_the_unwished_copy_arrives(pair):
    put(pair.ann, "wish", pair.badge)
    prefer(pair.ann, worst_grade=1)
    add_copies(pair.bob, pair.badge, 1, "Played")
    trade = send(pair.ann, pair.bob, {key(pair.bob, pair.badge, condition=each): Choice(1) for each in ("", "Played")})
    accept_proposal(trade, pair.bob)
    act(packing.mark_missing, trade, pair.ann, missing={Line.objects.get(condition="").pk: packing.Count(1)})
    act(progress.mark_partly_received, trade, pair.ann, report=False)
    assert (state(trade), stock(pair.ann)["wish", "Badge"]) == ("completed", (1, 0))


def test_a_wish_made_after_the_ask_is_met_by_it(pair):
    trade = ask(pair.ann, pair.bob, [pair.badge])
    put(pair.ann, "wish", pair.badge)
    finish(trade)
    assert ("wish", "Badge") not in stock(pair.ann)


def test_an_ask_for_a_wish_lapses_once_another_trade_brings_it(pair):
    put(pair.ann, "wish", pair.badge)
    cat = make_member("cat", spares=[pair.badge])
    first, second = (ask(pair.ann, owner, [pair.badge]) for owner in (pair.bob, cat))
    accept_proposal(first, pair.bob)
    assert (state(second), second.events.last().text) == ("lapsed", "ann is getting Badge from another trade.")


def test_an_amendment_takes_the_unwished_copy_first(pair):
    put(pair.ann, "wish", pair.badge)
    trade = ask(pair.ann, pair.bob, {pair.badge: 2})
    accept_proposal(trade, pair.bob)
    act(amendments.propose_amendment, trade, pair.bob, defects=[Defect(Line.objects.get().pk, not_found=1)])
    act(amendments.answer_amendment, trade, pair.ann, amendment=Amendment.objects.get().pk, accept=True)
    assert stock(pair.ann)["wish", "Badge"] == (1, 1)
    check_reservations()


@pytest.mark.parametrize(("value", "after"), [(361, "proposed"), (360, "lapsed"), (413, "proposed"), (415, "lapsed")])
def test_it_lapses_only_if_values_move_against_someone_by_more_than_five_points(pair, value, after):
    trade = ask(pair.ann, pair.bob, [pair.badge], [pair.pin])  # at 72.07%
    edit(pair.pin, value=value)
    assert state(trade) == after


@pytest.mark.parametrize(("value", "after"), [(500, "proposed"), (5000, "lapsed")])
def test_a_first_value_ends_it_only_if_that_shows_it_to_be_unfair(pair, value, after):
    trade = ask(pair.ann, pair.bob, [pair.badge], [pair.map])
    edit(pair.map, value=value)
    assert state(trade) == after


def test_a_worse_condition_replaces_an_uneven_proposal(pair):
    trade = ask(pair.ann, pair.bob, [pair.badge], {pair.pin: 2})
    line = Line.objects.get(name="Pin").pk
    again = grading.give_condition(trade=trade, member=pair.ann, line=line, grade=5, now=timezone.now())
    assert (state(again), again.by_hand, view(again, pair.bob).terms.gets.value) == ("proposed", True, 270)


@pytest.mark.parametrize(
    "hinder",
    [
        lambda p: refusals.refuse(member=p.bob, partner=p.ann, now=timezone.now()),
        lambda p: refusals.refuse(member=p.bob, partner=p.ann, item=p.badge, now=timezone.now()),
        lambda p: prefer(p.bob, paused=True),
        lambda p: prefer(p.bob, country="FI", domestic_only=True),
        lambda p: accept_proposal(ask(make_member("cat"), p.bob, {p.badge: 2}), p.bob),
    ],
    ids=["block", "item", "pause", "abroad", "reserved"],
)
def test_what_rules_out_an_offer_ends_an_ask_and_refuses_the_next(pair, hinder):
    trade = ask(pair.ann, pair.bob, [pair.badge])
    hinder(pair)
    assert state(trade) == "lapsed"
    with pytest.raises(Stale, match="terms changed"):
        ask(pair.ann, pair.bob, [pair.badge], seen=trade.digest)


def test_nothing_for_nothing_and_a_declined_ask_are_refused(pair):
    with pytest.raises(Refused, match="Put something"):
        ask(pair.ann, pair.bob)
    act(proposals.decline, ask(pair.ann, pair.bob, [pair.badge]), pair.bob)
    with pytest.raises(NotAllowed, match="declined this very deal"):
        ask(pair.ann, pair.bob, [pair.badge])


def test_a_member_can_take_no_asks_and_still_be_answered(pair):
    prefer(pair.bob, takes_asks=False)
    with pytest.raises(NotAllowed, match="takes only fair swaps"):
        ask(pair.ann, pair.bob, [pair.badge])
    ask(pair.bob, pair.ann, [pair.pin])
    assert state(ask(pair.ann, pair.bob, [pair.badge], [pair.pin])) == "proposed"


def test_asks_are_limited_by_the_day_and_counters_are_not(pair):
    def ask_and_withdraw(owner, **when):
        act(proposals.withdraw, ask(pair.ann, owner, [pair.badge], **when), pair.ann)

    for _ in range(hand_made.ASKS_A_DAY_OF_ONE_MEMBER):
        ask_and_withdraw(pair.bob)
    with pytest.raises(Refused, match="one member 5 times"):
        ask_and_withdraw(pair.bob)
    for owner in [make_member(f"owner{n}", spares=[pair.badge]) for n in range(3)] * 5:
        ask_and_withdraw(owner)
    with pytest.raises(Refused, match="20 asks a day"):
        ask_and_withdraw(make_member("cat", spares=[pair.badge]))
    ask(pair.bob, pair.ann, [pair.pin])
    act(proposals.withdraw, ask(pair.ann, pair.bob, [pair.badge], [pair.pin]), pair.ann)
    ask_and_withdraw(pair.bob, now=timezone.now() + timedelta(days=1))


def test_a_gift_has_one_parcel_and_shows_the_giver_s_address_to_nobody(pair):
    trade = ask(pair.bob, pair.ann, gives=[pair.badge])
    assert str(trade.events.get()) == "bob offered a gift"
    accept_proposal(trade, pair.ann)
    giver, receiver = view(trade, pair.bob), view(trade, pair.ann)
    assert (giver.contact, giver.needs_my_address, giver.actions & {"send", "receive"}) == (pair.ann, False, {"send"})
    assert (receiver.contact, receiver.needs_my_address, receiver.actions & {"send", "receive"}) == (
        None,
        True,
        {"receive"},
    )


@pytest.mark.parametrize(("fate", "ending"), [(Fate.ARRIVED, "completed"), (Fate.KEPT, "cancelled")])
def test_a_ruling_on_a_gift_blames_nobody_for_the_empty_parcel(pair, fate, ending):
    trade = ask(pair.bob, pair.ann, gives=[pair.badge])
    accept_proposal(trade, pair.ann)
    act(progress.mark_sent, trade, pair.bob)
    act(rulings.resolve, trade, admin=REFEREE, fates={pair.bob.pk: fate}, note="")
    assert (state(trade), set(trade.parties.values_list("fault", flat=True))) == (ending, {""})


def test_gifts_and_uneven_swaps_build_no_record(pair):
    gift = finish(ask(pair.bob, pair.ann, gives=[pair.badge]))
    uneven = finish(ask(pair.ann, pair.bob, [pair.badge], [pair.pin]))
    assert record_of(pair.ann) == record_of(pair.bob) == (0, 0)
    for trade in (gift, uneven):
        with pytest.raises(NotAllowed, match="not rated"):
            act(feedback.rate, trade, pair.ann, stars=5)


def test_two_members_fair_hand_made_swaps_count_once_and_their_offers_always(pair):
    edit(pair.pin, value=500)
    for _ in range(2):
        finish(ask(pair.ann, pair.bob, [pair.badge], [pair.pin], knowingly=False))
    assert record_of(pair.ann) == (1, 1)
    for member, wish, spare in ((pair.ann, pair.badge, pair.pin), (pair.bob, pair.pin, pair.badge)):
        put(member, "wish", wish)
        put(member, "spare", spare)
    drain()
    finish(accept_offer(pair.ann, pair.bob))
    assert record_of(pair.ann) == (2, 1)


def test_walking_away_from_one_still_shows(pair):
    trade = ask(pair.ann, pair.bob, [pair.badge], [pair.pin])
    accept_proposal(trade, pair.bob)
    act(progress.cancel, trade, pair.bob)
    assert feedback.reputations([pair.bob])[pair.bob.pk].walked_away == 1


@pytest.mark.parametrize(
    ("model", "damage", "told"),
    [
        (Trade, {"by_hand": False}, "not made by hand"),
        (Trade, {"on_record": True}, "counts on its members' records"),
        (Party, {"rating": 5}, "has been rated"),
        (Leg, {"unvalued": 1}, "whether a parcel is empty"),
    ],
)
def test_verify_finds_a_damaged_gift(pair, model, damage, told):
    finish(ask(pair.bob, pair.ann, gives=[pair.badge]))
    model.objects.update(**damage)
    [fault] = hand_made_faults()
    assert told in fault


def test_my_data_does_not_say_which_of_my_gifts_they_wish_for(pair):
    def given():
        trade = ask(pair.ann, pair.bob, gives=[pair.pin])
        act(proposals.withdraw, trade, pair.ann)
        return personal_data(pair.ann)["trades"][-1]["gives"][0] | {"pk": None}

    unwished = given()
    put(pair.bob, "wish", pair.pin)
    assert given() == unwished
