from exchange.models import Entry
from exchange.services.matching.cached_sql import read_entries, rows_by_ids


def test_a_read_by_ids_writes_its_query_once_and_follows_the_ids(club):
    written = []

    @rows_by_ids
    def spares_of(members):
        written.append(members)
        return Entry.objects.filter(member__in=members, kind="spare").order_by("member").values_list("item")

    assert spares_of([club.bob.pk]) == [(club.azul.pk,)]
    assert spares_of([]) == []
    assert spares_of(member.pk for member in (club.bob, club.ann)) == [(club.catan.pk,), (club.azul.pk,)]
    assert len(written) == 1


def test_entries_are_read_for_the_pairs_given_however_many_members_there_are(club):
    absent = [(member, club.azul.pk) for member in range(10**6, 10**6 + 600)]
    pairs = [(club.ann.pk, club.azul.pk), *absent, (club.bob.pk, club.catan.pk), (club.bob.pk, club.azul.pk)]
    spares = Entry.objects.filter(kind="spare").values_list("member", "item")
    assert read_entries(spares, pairs) == [(club.bob.pk, club.azul.pk)]
    assert read_entries(spares, []) == []
