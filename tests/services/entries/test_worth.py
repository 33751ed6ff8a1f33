"""A list's totals and order go by what its copies are worth, exactly as `worth_at` has it."""

from itertools import product

import pytest

from exchange import limits
from exchange.matching.worth import share_of, worth_at
from exchange.models import Entry, SiteSettings
from exchange.models.catalogue import Origin
from exchange.services.entries.queries import Selection, entries_of, totals_of
from tests.helpers import make_item, make_member, put


@pytest.mark.parametrize("shares", [[100, 90, 75, 55, 35], [100, 100, 99, 33, 1]])
def test_the_database_rounds_each_copy_as_the_search_does(db, shares):
    SiteSettings.objects.update_or_create(pk=1, defaults={"shares": shares})
    ann = make_member("ann")
    for value, grade in product([None, 1, 2, 3, 199, 1001, limits.MAX_VALUE], range(7)):
        item = make_item(f"Card {value} {grade}", value)
        Entry.objects.bulk_create([Entry(member=ann, kind="spare", item=item, grade=grade, quantity=7)])
        worth = worth_at(value, share_of(grade, shares)) if value else 0
        assert totals_of(ann.entries.filter(item=item)) == (1, 7, 7 * worth, 7 * (value or 0), not value)


def test_items_that_are_swapped_one_for_one_count_in_full(db):
    ann = make_member("ann")
    put(ann, "spare", make_item("Book", 500, value_origin=Origin.DEFAULT), condition="Poor")
    put(ann, "spare", make_item("Card", 1000), condition="Poor")
    assert totals_of(ann.entries.all()).worth == 500 + 350
    SiteSettings.objects.update(hobby="stickers")
    assert totals_of(ann.entries.all()).worth == 500 + 1000


def test_dearest_first_goes_by_worth(db):
    ann = make_member("ann")
    for name, value, condition in [("Pin", None, "Poor"), ("Atlas", 20000, "Poor"), ("Beacon", 10000, "")]:
        put(ann, "spare", make_item(name, value), condition=condition)
    assert [entry.item.name for entry in entries_of(ann, "spare", Selection(sort="value"))] == [
        "Beacon",
        "Atlas",
        "Pin",
    ]
