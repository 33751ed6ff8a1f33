"""Real exports from three sites, judged from their raw rows. They are not distributed."""

import csv
from collections import Counter

import pytest
from django.utils import timezone

from exchange.services.imports.catalogue import import_catalogue
from exchange.services.imports.member_lists import apply_list, preview_list
from tests.helpers import SHARED, drain, make_member
from tests.services.promises import faults

EXPORTS = SHARED / "exports"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not EXPORTS.is_dir(), reason="The sample exports are not on this machine."),
]


def raw_rows(name):
    with (EXPORTS / name).open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        return dict(enumerate(reader, start=2))


def test_no_copy_lands_on_another_printing_or_finish(db):
    import_catalogue(data=(EXPORTS / "manabox.csv").read_bytes(), now=timezone.now())
    seeded = raw_rows("manabox.csv").values()
    ids = {(row["Set code"].lower(), row["Collector number"]): row["Scryfall ID"] for row in seeded}
    present = {(row["Scryfall ID"], row["Foil"]) for row in seeded}
    copies, members = Counter(), []
    for name in ("moxfield.csv", "cardsphere-haves.csv"):
        member, raw = make_member(name.removesuffix(".csv")), raw_rows(name)
        plan = preview_list(member=member, data=(EXPORTS / name).read_bytes(), kind="spare")
        for match in plan.matches:
            row, item = raw[match.row.line], match.item
            truth = (
                row.get("Scryfall ID") or ids.get((row["Edition"], row.get("Collector Number"))),
                row["Foil"] or "normal",
            )
            assert not item or (item.code.split(":")[1], item.finish) == truth, row
            if truth in present:
                copies[match.status] += match.quantity
        apply_list(member=member, plan=plan, now=timezone.now())
        members.append((member, {match.item.name for match in plan.matches if match.item}))
    assert copies.total() > 4000
    assert copies["matched"] >= 0.99 * copies.total()

    for (member, own), (_, theirs) in (members, members[::-1]):
        text = "".join(f"1x {name}\n" for name in sorted(theirs - own)[:60])
        apply_list(member=member, plan=preview_list(member=member, data=text.encode(), kind="wish"), now=timezone.now())
    drain()
    assert [member.offers.count() for member, _ in members] == [1, 1]
    assert faults() == []
