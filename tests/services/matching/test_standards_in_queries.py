"""The database and `Standard.accepts` agree."""

from itertools import product

from exchange.matching.standards import Standard
from exchange.models import Entry, Item, Member
from exchange.services.entries.queries import Selection, entries_of
from exchange.services.matching.standards import spares_meeting
from tests.helpers import make_item, make_member

STANDARDS = [Standard(*figures) for figures in product([0, 2], [0, 5], [0, 200], [0, 200])]
COPIES = list(product([0, 2, 3], [0, 2, 6], [199, 200, 201]))  # grade, languages, value


def test_every_kind_of_copy_against_every_kind_of_standard(db):
    owner = make_member("owner")
    for number, (grade, languages, value) in enumerate(COPIES):
        item = make_item(f"Card {number}", value)
        Entry.objects.bulk_create([Entry(member=owner, kind="spare", item=item, grade=grade, language_bits=languages)])
    spares = owner.entries.select_related("item")
    wisher = make_member("wisher")
    Entry.objects.bulk_create(Entry(member=wisher, kind="wish", item=item) for item in Item.objects.all())

    for standard, in_settings in product(STANDARDS, [True, False]):
        stated = {"worst_grade": standard.worst_grade, "languages": standard.languages}
        overruled = {"worst_grade": 1, "languages": 8}
        Member.objects.filter(pk=wisher.pk).update(cheapest_item=standard.least, **stated if in_settings else overruled)
        wisher.entries.update(up_to=standard.most or None, **dict.fromkeys(stated) if in_settings else stated)
        wisher.refresh_from_db()

        accepted = {spare.item_id for spare in spares if standard.accepts(spare.free_copies, spare.item.value)}
        assert {spare.item_id for spare in spares.filter(spares_meeting(standard))} == accepted
        for member, kind in ((owner, "spare"), (wisher, "wish")):
            assert {entry.item_id for entry in entries_of(member, kind, Selection()) if entry.others} == accepted
            assert {entry.item_id for entry in entries_of(member, kind, Selection(show="matched"))} == accepted
