from django.utils import timezone

from exchange.services.entries import bulk_actions
from exchange.services.items.catalogue import delete_items
from exchange.services.trades import progress
from tests.helpers import accept_offer, make_item, put
from tests.services.market import stock
from tests.services.trading import act


def remove_all(member, kind):
    return bulk_actions.remove(member=member, entries=member.entries.filter(kind=kind), now=timezone.now()).undo


def test_undo_leaves_out_an_item_that_has_been_deleted(club):
    die = make_item("Die", 50)
    put(club.ann, "spare", die)
    undo = remove_all(club.ann, "spare")
    delete_items(items=[die], now=timezone.now())
    assert bulk_actions.restore(member=club.ann, undo=undo, now=timezone.now()).changed == 1
    assert list(club.ann.entries.filter(kind="spare").values_list("item", flat=True)) == [club.catan.pk]


def test_undo_does_not_bring_back_a_reservation_that_has_ended(club):
    put(club.ann, "spare", club.catan, 3)
    accept_offer(club.ann, club.bob)
    trade = accept_offer(club.bob, club.ann)
    undo = remove_all(club.ann, "spare")
    assert stock(club.ann)["spare", "Catan"] == (1, 1)
    act(progress.cancel, trade, club.bob)
    bulk_actions.restore(member=club.ann, undo=undo, now=timezone.now())
    assert stock(club.ann)["spare", "Catan"] == (3, 0)


def test_accepting_any_edition_leaves_a_reserved_wish_where_it_is(club, agreed):
    put(club.ann, "wish", make_item("Die", 50))
    outcome = bulk_actions.accept_any_edition(member=club.ann, entries=club.ann.entries.all(), now=timezone.now())
    wishes = club.ann.entries.filter(kind="wish").values_list("item__name", "any_edition", "reserved")
    assert (outcome.changed, outcome.reserved, set(wishes)) == (1, 1, {("Azul", False, 1), ("Die", True, 0)})
