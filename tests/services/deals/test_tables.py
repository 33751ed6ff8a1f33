"""Ann and Bob at a table. Their best swap is her Catan for his Azul."""

from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.models import Table, Trade
from exchange.services.accounts import members
from exchange.services.deals import tables
from exchange.services.errors import NotAllowed, Refused, Stale
from exchange.services.operations.housekeeping import keep_house
from exchange.services.trades import refusals
from tests.helpers import accept_proposal, drain, make_item, make_member, put
from tests.services.asking import ask, at, confirm, key, names, seen_at, set_copies, sit_down
from tests.services.market import reprice, stock
from tests.services.promises import assert_settled
from tests.services.trading import ANN_FREE, prefer, state, view


@pytest.fixture
def table(club):
    return sit_down(club.ann, club.bob)


def test_the_best_swap_is_there_and_two_confirmations_finish_it(club, table):
    assert names(seen_at(table, club.ann)) == [{"Azul": 1}, {"Catan": 1}]
    assert (confirm(table, club.bob), stock(club.ann)) == (None, ANN_FREE)
    trade = confirm(table, club.ann)
    assert (trade.state, trade.by_hand, trade.in_person) == ("completed", False, True)
    assert stock(club.ann) == stock(club.bob) == {}
    assert "rate" in view(trade, club.ann).actions
    at(table, tables.confirm, club.ann, seen=trade.digest)
    assert Trade.objects.count() == 1
    drain()
    assert_settled()


def test_any_change_clears_a_confirmation_even_if_it_is_changed_back(club, table):
    confirm(table, club.bob)
    for copies in (0, 1):
        set_copies(table, club.ann, {key(club.ann, club.catan): copies})
    assert confirm(table, club.ann) is None


def test_a_search_clears_none_and_one_can_be_taken_back(club, table):
    confirm(table, club.bob)
    set_copies(table, club.ann, {})
    assert list(Table.objects.get().confirmed) == [str(club.bob.pk)]
    at(table, tables.take_back, club.bob)
    assert confirm(table, club.ann) is None


def test_a_new_value_voids_what_was_confirmed_or_on_screen(club, table):
    confirm(table, club.bob)
    seen = seen_at(table, club.ann).terms.digest
    reprice(club.azul, 100)
    with pytest.raises(Stale, match="changed before you confirmed"):
        at(table, tables.confirm, club.ann, seen=seen)
    assert confirm(table, club.ann) is None
    assert not confirm(table, club.bob).on_record


def test_a_copy_that_was_never_listed_is_traded_and_still_not_listed(club, table):
    dice = make_item("Dice", 1000)
    put(club.ann, "wish", dice, 3)
    added = at(table, tables.add_unlisted, club.bob, item=dice, condition="Played")
    set_copies(table, club.ann, {min(added.choices): 2})
    assert ("spare", "Dice") not in stock(club.bob)
    trade = confirm(table, club.ann, club.bob)
    assert (trade.by_hand, view(trade, club.ann).terms.gets.value) == (True, 4000 + 2 * 750)
    assert (stock(club.ann), stock(club.bob)) == ({("wish", "Dice"): (1, 0)}, {})


def test_an_item_that_is_ruled_out_cannot_come_in_unlisted(club, table):
    dice = make_item("Dice", 1000)
    refusals.refuse(member=club.ann, partner=club.bob, item=dice, now=timezone.now())
    with pytest.raises(NotAllowed, match="ruled out"):
        at(table, tables.add_unlisted, club.bob, item=dice)


def test_a_copy_that_is_promised_meanwhile_leaves_the_table(club, table):
    seen = seen_at(table, club.ann).terms.digest
    confirm(table, club.bob)
    accept_proposal(ask(make_member("cat"), club.bob, [club.azul]), club.bob)
    with pytest.raises(Stale):
        at(table, tables.confirm, club.ann, seen=seen)
    assert (names(seen_at(table, club.ann)), seen_at(table, club.ann).has_lost_copies) == ([{}, {"Catan": 1}], True)


def test_it_starts_from_an_open_proposal_and_replaces_it(club):
    put(club.bob, "spare", club.azul, 2)
    proposal = ask(club.ann, club.bob, [club.azul])
    table = sit_down(club.ann, club.bob)
    assert names(seen_at(table, club.ann)) == [{"Azul": 1}, {}]
    assert (confirm(table, club.ann, club.bob).replaces, state(proposal)) == (proposal, "countered")


def test_a_private_spare_is_seen_only_once_its_owner_puts_it_in(club, table):
    secret = make_item("Secret", 100)
    put(club.bob, "spare", secret, 5)
    prefer(club.bob, private_lists=True)
    assert names(set_copies(table, club.ann, {key(club.bob, secret): 1}))[0] == {"Azul": 1}
    set_copies(table, club.bob, {key(club.bob, secret): 2})
    assert names(set_copies(table, club.ann, {key(club.bob, secret): 5}))[0] == {"Azul": 1, "Secret": 2}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda c, code: tables.join(code=code, member=c.eve, now=timezone.now()),
        lambda c, code: tables.open_table(member=c.ann, now=timezone.now()),
        lambda c, code: Table.objects.update(expires_at=timezone.now()),
        lambda c, code: refusals.refuse(member=c.ann, partner=c.bob, now=timezone.now()),
        lambda c, code: prefer(c.ann, paused=True),
    ],
    ids=["used", "renewed", "expired", "blocked", "paused"],
)
def test_a_code_stops_working_without_saying_whose_it_was(club, spoil):
    code = tables.open_table(member=club.ann, now=timezone.now()).code
    spoil(club, code)
    with pytest.raises(Stale, match="This code has expired") as refusal:
        tables.join(code=code, member=club.bob, now=timezone.now())
    assert "ann " not in str(refusal.value).replace("cannot", "")


def test_a_block_at_the_table_stops_the_swap(club, table):
    seen = seen_at(table, club.ann).terms.digest
    confirm(table, club.bob)
    refusals.refuse(member=club.bob, partner=club.ann, now=timezone.now())
    with pytest.raises(Refused):
        at(table, tables.confirm, club.ann, seen=seen)
    assert not Trade.objects.exists()


def test_nothing_changes_once_one_has_left_and_old_tables_are_cleared_away(club, table):
    with pytest.raises(NotAllowed):
        at(table, tables.leave, club.eve)
    at(table, tables.leave, club.bob)
    with pytest.raises(Stale, match="table is over"):
        confirm(table, club.ann)
    sit_down(club.ann, club.eve)
    keep_house(now=timezone.now() + timedelta(minutes=1))
    assert Table.objects.get().guest == club.eve
    members.delete_member(member=club.eve, now=timezone.now())
    assert not Table.objects.exists()
