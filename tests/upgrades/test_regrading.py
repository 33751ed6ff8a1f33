"""Format 3 gave no grade or language to words that it did not know, so those copies met every standard."""

from importlib import import_module

import pytest
from django.apps import apps

from exchange.models import Entry, Mark
from exchange.services.matching.verify import entry_faults

pytestmark = pytest.mark.usefixtures("upgraded")

# Each spare's words, and the grade and bits that it should come to have.
REGRADED = {
    ("MP/HP", "BR."): (4, 1 << 5),
    ("Water damaged", "Chinese (S)"): (5, 1 << 20),
    ("Well loved", "Catalan;Spanish"): (6, 1 << 29 | 1 << 3),
    ("unknown", "English/Elvish"): (0, 1 << 30 | 1),
    ("Mixed: Mint; Poor", "Mixed: English; German"): (5, 1 << 30),
    ("NM/LP", "en;de"): (2, 3),
    ("NM-LP", "English; German"): (2, 3),
}
HOLDING_A_LANGUAGE = [
    {"id": 101, "condition": "Heavily Played Foil - Japanese", "language": ""},
    {"id": 102, "condition": "NM - Japanese", "language": "", "reserved": 1},
    {"id": 103, "condition": "LP - Japanese", "language": ""},
    {"id": 104, "condition": "LP - Japanese", "language": "jp"},
]


@pytest.fixture
def stored(stored):
    item = stored["exchange.Item"][0] | {"id": 900, "code": "c900", "code_key": "c900", "title_key": 900}
    stored["exchange.Item"].append(item)
    spare = stored["exchange.Entry"][0] | {"kind": "spare", "item_id": 900, "reserved": 0}
    words = [{"id": pk, "condition": each[0], "language": each[1]} for pk, each in enumerate(REGRADED, 201)]
    stored["exchange.Entry"] += [spare | each for each in words + HOLDING_A_LANGUAGE]
    return stored


def test_copies_are_regraded_and_keep_their_words():
    spares = Entry.objects.filter(pk__gt=200)
    assert {(each.condition, each.language): (each.grade, each.language_bits) for each in spares} == REGRADED
    assert list(entry_faults()) == []


def test_a_language_in_a_condition_counts_unless_a_trade_or_another_entry_has_those_words():
    spares = Entry.objects.filter(pk__range=(101, 104)).order_by("pk")
    assert [each.language for each in spares] == ["Japanese", "", "", "jp"]
    assert [each.condition for each in spares] == [each["condition"] for each in HOLDING_A_LANGUAGE]


def test_offers_are_rebuilt_only_if_something_changed():
    regrade = import_module("exchange.migrations.0036_regrade_copies").regrade
    Mark.objects.all().delete()
    regrade(apps, None)
    assert not Mark.objects.exists()

    Entry.objects.filter(condition="MP/HP").update(grade=0)
    regrade(apps, None)
    assert [mark.kind for mark in Mark.objects.all()] == ["everyone"]
