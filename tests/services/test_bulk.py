from exchange.models import Entry
from exchange.services.bulk import rows_by_ids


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
