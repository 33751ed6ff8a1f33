import pytest

from exchange.models import Entry

MIXES = {
    901: ("Mixed: 2 × Near mint; 1 × Poor", "German"),
    902: ("Played", "Mixed: 2 × not stated; 1 × French"),
    903: ("Mixed: Near mint; Poor", ""),
    904: ("Mixed: 2 × Near mint; 1 × Poor", "Mixed: 2 × English; 1 × German"),
    905: ("Mixed: 1 × Near mint; 1 × Poor", ""),
}


@pytest.fixture
def version():
    return 2


@pytest.fixture
def stored(stored):
    for pk, (condition, language) in MIXES.items():
        stored["exchange.Item"].append(stored["exchange.Item"][0] | {"id": pk, "code": f"c{pk}", "title_key": pk})
        spare = {"id": pk, "item_id": pk, "kind": "spare", "any_edition": False, "quantity": 3, "reserved": 0}
        spare |= {"condition": condition, "language": language, "note": "Sleeved"}
        stored["exchange.Entry"].append(stored["exchange.Entry"][0] | spare)
    return stored


@pytest.mark.slow
@pytest.mark.both_databases
def test_a_mix_is_split_only_where_its_counts_say_how(upgraded):
    def entries(item):
        columns = "quantity", "condition", "language", "grade", "language_bits"
        return set(Entry.objects.filter(item=item, note="Sleeved").values_list(*columns))

    assert entries(901) == {(2, "Near mint", "German", 1, 2), (1, "Poor", "German", 5, 2)}
    assert entries(902) == {(2, "Played", "", 3, 0), (1, "Played", "French", 3, 4)}
    for item in (903, 904, 905):
        assert entries(item) == {(3, *MIXES[item], 0, 0)}
    assert Entry.objects.get(item=7, kind="spare", reserved=2).is_a_mix
    assert not Entry.objects.exclude(worst_grade=None, languages=None, up_to=None).exists()
