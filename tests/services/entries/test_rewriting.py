"""Whatever rewrites an entry keeps all that it holds."""

import pytest
from django.utils import timezone

from exchange.models import Entry
from exchange.models.trades import Fate
from exchange.services.entries import bulk_actions, lists
from exchange.services.imports.choices import Options
from exchange.services.imports.copying import as_text
from exchange.services.items import catalogue
from exchange.services.matching.verify import entry_faults
from exchange.services.slots.storage import SLOT_COLUMNS, VALUE_COLUMNS
from exchange.services.trades import problems, progress, rulings
from tests.helpers import add_copies, make_item, put, spares_of
from tests.services.loading import load
from tests.services.trading import REFEREE, act, agree, cancel_and_allow_again, complete, restock


def wish(member, item, *, any_edition=False, **standards):
    put(member, "wish", item, any_edition=any_edition)
    entry = member.entries.get(kind="wish", item=item, any_edition=any_edition)
    lists.change_entry(member=member, entry_id=entry.pk, fields=standards, now=timezone.now())


def wishes_of(member):
    columns = "any_edition", "quantity", "worst_grade", "languages", "up_to"
    return list(member.entries.filter(kind="wish").order_by("any_edition").values_list(*columns))


def rule(trade, fate):
    act(problems.report_problem, trade, trade.members.first(), text="Not so")
    act(rulings.resolve, trade, admin=REFEREE, fates={each.pk: fate for each in trade.members.all()}, note="")


def switch(member, item, any_edition):
    lists.switch_wish(member=member, item=item, any_edition=any_edition, now=timezone.now())


@pytest.fixture
def editions(db):
    return [make_item("Sky Jelly", value, code=name, edition=name) for name, value in (("Old", 200), ("New", 300))]


def test_every_column_of_an_entry_is_carried():
    assert {"id", *SLOT_COLUMNS, *VALUE_COLUMNS} == {field.attname for field in Entry._meta.fields}


def test_a_ruling_takes_its_copies_however_they_have_been_described_since(club):
    restock(club, 3)
    cancel_and_allow_again(trade := agree(club), club.ann)
    put(club.bob, "spare", club.azul, 1, condition="Poor")
    add_copies(club.bob, club.azul, 2, "Near mint")
    rule(trade, Fate.ARRIVED)
    assert spares_of(club.bob) == {}


def test_a_copy_that_was_ruled_gone_stays_gone_through_a_merge(club):
    cancel_and_allow_again(first := agree(club), club.ann)
    second = agree(club)
    rule(first, Fate.LOST)
    catalogue.merge_items(keep=make_item("Azul 2", 4000), duplicates=[club.azul], now=timezone.now())
    act(progress.cancel, second, club.ann)
    assert spares_of(club.bob) == {}


def test_undo_does_not_bring_back_a_copy_that_was_ruled_gone_while_it_was_off_the_list(club):
    cancel_and_allow_again(trade := agree(club), club.ann)
    removed = bulk_actions.remove(member=club.bob, entries=club.bob.entries.all(), now=timezone.now())
    rule(trade, Fate.ARRIVED)
    bulk_actions.restore(member=club.bob, undo=removed.undo, now=timezone.now())
    assert not club.bob.entries.exists()


def test_a_copy_that_is_ruled_to_have_come_meets_the_wish_that_replaced_its_own(club):
    cancel_and_allow_again(trade := agree(club), club.ann)
    switch(club.ann, club.azul, any_edition=True)
    rule(trade, Fate.ARRIVED)
    assert wishes_of(club.ann) == []


@pytest.mark.parametrize("any_edition", [False, True])
def test_a_wish_that_a_ruling_brings_back_has_its_standards(club, any_edition):
    put(club.ann, "wish", club.azul, 0)
    wish(club.ann, club.azul, any_edition=any_edition, worst_grade=2, up_to=5000)
    before = wishes_of(club.ann)
    complete(trade := agree(club))
    rule(trade, Fate.LOST)
    assert wishes_of(club.ann) == before


@pytest.mark.parametrize("sorts", [[False], [True], [False, True]])
def test_wishes_paste_back_the_same(club, sorts):
    for any_edition in sorts:
        wish(club.eve, club.azul, any_edition=any_edition, worst_grade=2 + any_edition, languages=1)
    before = wishes_of(club.eve)
    load(club.eve, as_text("wish", list(club.eve.entries.all())), "wish", replacing=True)
    assert wishes_of(club.eve) == before


def test_an_import_that_widens_a_wish_keeps_its_standards(club):
    wish(club.eve, club.azul, worst_grade=2, languages=1)
    load(club.eve, "1 Azul", kind="wish", options=Options(any_edition=True))
    assert wishes_of(club.eve) == [(True, 1, 2, 1, 12000)]


def test_a_cap_of_ones_own_outlasts_unticking_and_ticking_any_edition(club, editions):
    wish(club.eve, editions[0], any_edition=True, up_to=250)
    switch(club.eve, editions[0], any_edition=False)
    switch(club.eve, editions[0], any_edition=True)
    assert wishes_of(club.eve) == [(True, 1, None, None, 250)]


@pytest.mark.parametrize("how", ["tick", "bulk", "merge"])
def test_wishes_that_are_joined_keep_what_either_asked(club, editions, how):
    wish(club.eve, editions[0], any_edition=how == "tick", languages=1, up_to=400)
    wish(club.eve, editions[1], worst_grade=2, languages=2)
    if how == "tick":
        switch(club.eve, editions[1], any_edition=True)
    elif how == "bulk":
        bulk_actions.accept_any_edition(member=club.eve, entries=club.eve.entries.all(), now=timezone.now())
    else:
        catalogue.merge_items(keep=editions[0], duplicates=[editions[1]], now=timezone.now())
    assert [each[2:] for each in wishes_of(club.eve)] == [(2, 3, 400)]


def test_verify_names_entries_that_count_twice_or_disagree_with_themselves(club, editions):
    assert not list(entry_faults())
    for edition, condition in zip(editions, ["NM", "near mint"], strict=True):
        Entry.objects.create(member=club.eve, kind="wish", item=edition, any_edition=True)
        Entry.objects.create(member=club.eve, kind="spare", item=club.azul, condition=condition)
    club.bob.entries.filter(kind="spare").update(vanished=1, grade=3)
    told = "\n".join(entry_faults())
    assert all(words in told for words in ("ruled gone", "several wishes", "listed twice", "something else"))
