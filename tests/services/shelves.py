"""The copies that members really have, kept apart from their lists and from all of the site's code."""

from collections import Counter
from contextlib import contextmanager

from exchange.models import Entry, Handover, Line


class Shelves:
    """Copies by (member, item). One comes onto a shelf when its owner lists it, and leaves only for another's."""

    def __init__(self):
        self.owned = listed()
        self.not_found = Counter()
        self.unlisted = Counter()  # copies that went at a table, and were never on a list

    @contextmanager
    def stated_by_members(self):
        """A member who lists more than they had has got more. A copy that they take off the list is still theirs."""
        try:
            yield
        finally:
            self.owned |= listed()

    @contextmanager
    def traded(self):
        """Exactly the copies that the records say went leave the lists, if they were on them."""
        before, gone = listed(), sent_away()
        self.not_found, self.unlisted = Counter(), Counter()
        try:
            yield
        finally:
            went = sent_away()
            went.subtract(gone)
            went.update(self.not_found)
            went.subtract(self.unlisted)
            for counts in (self.owned, before):
                counts.subtract(went)
            self.owned = +self.owned
            assert listed() == +before

    @contextmanager
    def rearranged(self, merged_into=None):
        """Describing copies, or merging their items, changes no count. `merged_into` maps ids once it is done."""
        before = listed()
        yield
        self.owned = _renamed(self.owned, merged_into or {})
        assert listed() == _renamed(before, merged_into or {})

    def check(self):
        assert not listed() - self.owned


def listed():
    copies = Counter()
    for member, item, quantity, vanished in Entry.objects.filter(kind="spare").values_list(
        "member", "item", "quantity", "vanished"
    ):
        copies[member, item] += quantity - vanished
    return +copies


def sent_away():
    copies = Counter()
    for line in Line.objects.exclude(leg__fate="").filter(leg__giver__deleted_at=None).select_related("leg"):
        copies[line.leg.giver_id, line.item_id] += line.quantity - line.kept
    for handover in Handover.objects.filter(receiver__day__state="closed"):
        packed = handover.packing_line
        copies[packed.attendance.member_id, packed.item_id] += handover.quantity - handover.handed_back
    return copies


def _renamed(copies, items):
    renamed = Counter()
    for (member, item), count in copies.items():
        renamed[member, items.get(item, item)] += count
    return renamed
