"""Spares of one item that differ, from the list through a trade."""

import pytest
from django.utils import timezone

from exchange.models import Entry
from exchange.services.entries import exports, lists
from exchange.services.errors import Refused
from exchange.services.imports.market import import_market
from exchange.services.items import catalogue
from exchange.services.trades import progress
from exchange.services.trades.terms import frozen_terms
from tests.helpers import accept_offer, add_copies, drain, make_item, make_member, put, spares_of
from tests.services.loading import load
from tests.services.market import configure
from tests.services.promises import assert_settled
from tests.services.trading import act, agree, complete, prefer, state
from tests.snapshots import built_once

THREE_KINDS = {"Near mint · German": 1, "Played · English": 2, "Poor · English": 1}


@built_once
def azuls(club):
    configure("0.5", "0.05")
    put(club.bob, "spare", club.azul, condition="Poor", language="English")
    add_copies(club.bob, club.azul, 2, "Played", "English")
    add_copies(club.bob, club.azul, 1, "Near mint", "German")
    drain()


def got(trade, member):
    return {line.remarks: line.quantity for line in frozen_terms(trade, member).gets.lines}


def test_the_best_copy_that_meets_the_standards_is_sent_reserved_and_taken_off(club, azuls):
    prefer(club.ann, languages=1)
    trade = agree(club)
    assert got(trade, club.ann) == {"Played · English": 1}
    assert club.bob.entries.get(kind="spare", reserved=1).condition == "Played"
    complete(trade)
    assert spares_of(club.bob) == THREE_KINDS | {"Played · English": 1}


def test_copies_that_differ_get_a_line_each(club, azuls):
    put(club.ann, "wish", club.azul, 2)
    put(club.ann, "spare", club.catan, 2)
    put(club.bob, "wish", club.catan, 2)
    trade = agree(club)
    assert got(trade, club.ann) == {"Near mint · German": 1, "Played · English": 1}
    act(progress.cancel, trade, club.ann)
    drain()
    assert_settled()


def test_a_proposal_keeps_its_copy_when_a_better_one_is_listed_and_lapses_when_it_goes(club, azuls):
    trade = accept_offer(club.ann, club.bob)
    add_copies(club.bob, club.azul, 1, "Mint", "English")
    assert state(trade) == "proposed"
    put(club.bob, "spare", club.azul, 0, condition="Near mint", language="German")
    assert state(trade) == "lapsed"


def test_a_proposal_lapses_when_its_receiver_raises_their_standards(club, azuls):
    trade = accept_offer(club.bob, club.ann)
    prefer(club.ann, languages=1)
    assert "in that condition, language" in trade.events.last().text


@pytest.mark.parametrize(
    ("total", "left"),
    [(0, {}), (2, {"Near mint · German": 1, "Played · English": 1}), (6, THREE_KINDS | {"": 2})],
)
def test_a_caller_who_names_only_the_item_sets_the_total(club, azuls, total, left):
    put(club.bob, "spare", club.azul, total)
    assert spares_of(club.bob) == left


def test_copies_that_come_to_be_alike_join_however_they_are_spelt(club, azuls):
    poor = club.bob.entries.get(condition="Poor")
    fields = {"condition": "NM", "language": "de"}
    lists.change_entry(member=club.bob, entry_id=poor.pk, fields=fields, now=timezone.now())
    assert spares_of(club.bob) == {"Near mint · German": 2, "Played · English": 2}


def test_reserved_copies_keep_their_description(club):
    put(club.bob, "spare", club.azul, 3, condition="Mint")
    agree(club)
    put(club.bob, "spare", club.azul, 3, condition="Poor")
    assert spares_of(club.bob) == {"Mint": 1, "Poor": 2}
    promised = club.bob.entries.get(condition="Mint", reserved=1)
    with pytest.raises(Refused, match="amend the trade"):
        lists.change_entry(member=club.bob, entry_id=promised.pk, fields={"condition": "Poor"}, now=timezone.now())


def test_a_trade_whose_copy_was_described_anew_by_an_earlier_release_still_takes_that_copy(club, agreed):
    Entry.objects.filter(kind="spare", item=club.azul).update(condition="Worn")
    add_copies(club.bob, club.azul, 1, "Mint")
    complete(agreed)
    assert spares_of(club.bob) == {"Mint": 1}


def test_a_merge_carries_each_reservation_with_its_copies(club, azuls):
    twin = make_item("Azul again", 4000)
    add_copies(club.bob, twin, 1, "Near mint", "German")
    trade = agree(club)
    catalogue.merge_items(keep=twin, duplicates=[club.azul], now=timezone.now())
    complete(trade)
    assert spares_of(club.bob) == THREE_KINDS


def test_an_export_imports_again_with_its_copies_and_standards(club, azuls):
    put(club.bob, "wish", club.azul, any_edition=True)
    club.bob.entries.filter(kind="wish", any_edition=False).update(worst_grade=0, languages=3)
    club.bob.entries.filter(any_edition=True).update(worst_grade=2, up_to=1250)
    put(club.bob, "wish", make_item("Uncapped", 100), any_edition=True)
    data = exports.lists_csv(member=club.bob)
    assert not load(club.bob, data, kind=None, replacing=True).changes
    load(club.eve, data, kind=None)
    assert exports.lists_csv(member=club.eve) == data


@pytest.mark.parametrize(
    ("rows", "replacing", "left"),
    [
        ("Azul,5,Played,en", False, THREE_KINDS | {"Played · English": 5}),
        ("Azul,5,Played,", False, THREE_KINDS | {"Played · English": 5}),
        ("Azul,1,Mint,fr", False, THREE_KINDS | {"Mint · French": 1}),
        ("Azul,1,Mint,fr\nAzul,2,mint,French", True, {"Mint · French": 3}),
        ("Azul,1,,", False, {"Near mint · German": 1}),
    ],
)
def test_a_file_sets_the_copies_that_it_names(club, azuls, rows, replacing, left):
    load(club.bob, f"name,quantity,condition,language\n{rows}", replacing=replacing)
    assert spares_of(club.bob) == left


@pytest.mark.parametrize("before", ["", "Mixed: Mint; Poor"])
def test_a_file_that_describes_listed_copies_does_not_double_them(club, before):
    put(club.bob, "spare", club.azul, 3, condition=before)
    load(club.bob, "name,quantity,condition\nAzul,2,Mint\nAzul,1,Poor")
    assert spares_of(club.bob) == {"Mint": 2, "Poor": 1}


def test_the_operators_file_takes_copies_and_standards(club):
    def run(*rows):
        header = "member,list,code,quantity,editions,condition,language,up_to"
        return import_market(data="\n".join([header, *rows]).encode(), now=timezone.now()).changed

    dan = make_member("dan")
    rows = ["dan,spare,Azul,2,,NM,de,", "dan,spare,Azul,1,,,,", "dan,wish,Catan,1,any,Played,English;German,50.00"]
    assert (run(*rows), run(*rows)) == (3, 0)
    assert spares_of(dan) == {"Near mint · German": 2, "": 1}
    assert dan.entries.values_list("worst_grade", "languages", "up_to").get(kind="wish") == (3, 3, 5000)
    run("dan,spare,Azul,0,,Near mint,German,")
    assert spares_of(dan) == {"": 1}
    for row, fault in [("wish,Azul,1,,Shiny,,", "not a grade"), ("wish,Azul,1,,,Germn,", "known languages")]:
        with pytest.raises(Refused, match=f"Line 3: .*{fault}"):
            run("dan,spare,Azul,9,,,,", f"dan,{row}")
    assert spares_of(dan) == {"": 1}
