from datetime import timedelta

from django.db import connection
from django.utils import timezone

from exchange.models import Entry, Mark, MatchingState, Member, Offer
from exchange.services.matching import queue
from exchange.services.matching.marks import mark_members
from exchange.services.matching.runs import Matcher
from tests.helpers import drain, make_member, put
from tests.services.market import configure, reprice
from tests.services.promises import assert_settled


def test_a_burst_of_edits_is_one_run(club):
    for quantity in range(2, 30):
        put(club.ann, "wish", club.azul, quantity)
    runs = []
    Matcher().drain(runs.append)
    assert [run.members for run in runs] == [1]


def test_a_run_does_not_clear_an_edit_made_after_its_claim(club):
    put(club.ann, "wish", club.azul, 2)
    claim = queue.claim_changes(now=timezone.now())
    put(club.ann, "wish", club.azul, 0)
    assert queue.claim_changes(now=timezone.now()) is None
    Matcher().run(claim, now=timezone.now())
    assert Mark.objects.count() == 1
    drain()
    assert_settled()


def test_a_dead_workers_claim_is_taken_over_when_its_lease_ends(club):
    now = timezone.now()
    put(club.ann, "wish", club.azul, 0)
    assert queue.claim_changes(now=now).members == [club.ann.pk]
    assert queue.claim_changes(now=now + queue.LEASE - timedelta(seconds=1)) is None
    Matcher().run(queue.claim_changes(now=now + queue.LEASE), now=now + queue.LEASE)
    assert_settled()


def test_a_rebuild_leaves_old_offers_and_does_not_hold_up_an_edit(club):
    now = timezone.now()
    assert not configure("0.8", "0.05")
    assert configure("0.7", "0.05")
    assert queue.claim_changes(now=now) is None
    assert (queue.backlog(now=now).waiting, Offer.objects.count()) == (3, 2)
    cat = make_member("cat", [club.catan], [club.azul])
    Matcher().run(queue.claim_changes(now=now), now=now)
    assert (cat.offers.get().partner, queue.backlog(now=now).waiting) == (club.ann, 3)
    drain()
    assert_settled()


def test_one_failing_member_does_not_block_the_rest(club):
    when = f"CREATE TRIGGER fail BEFORE INSERT ON exchange_offer FOR EACH ROW WHEN (NEW.member_id = {club.ann.pk})"
    with connection.cursor() as cursor:
        if postgres := connection.vendor == "postgresql":
            cursor.execute("CREATE FUNCTION fail() RETURNS trigger AS $$ BEGIN RAISE 'broken'; END $$ LANGUAGE plpgsql")
            cursor.execute(f"{when} EXECUTE FUNCTION fail()")
        else:
            cursor.execute(f"{when} BEGIN SELECT RAISE(ABORT, 'broken'); END")
        reprice(club.azul, 4200)
        drain()
        assert (club.ann.offers.get().gets_value, club.bob.offers.get().gives_value) == (4000, 4200)
        mark = Mark.objects.get()
        assert (mark.member, "broken" in mark.error, queue.backlog(now=timezone.now()).failed) == (club.ann, True, 1)
        cursor.execute("DROP TRIGGER fail" + (" ON exchange_offer" if postgres else ""))
    assert queue.retry_now(Mark.objects.all()) == 1
    drain()
    assert_settled()


def test_a_change_that_affects_hundreds_reaches_them_all(club):
    matcher, count = Matcher(), queue.MAX_TRACKED_CHANGES + 1
    matcher.mirror.catch_up(MatchingState.load())
    fans = [Member.objects.create(username=f"fan{n}") for n in range(count)]
    lists = [("wish", club.catan), ("spare", club.azul)]
    Entry.objects.bulk_create(Entry(member=fan, kind=kind, item=item) for fan in fans for kind, item in lists)
    mark_members([fan.pk for fan in fans], now=timezone.now())
    matcher.drain()
    assert Offer.objects.filter(partner=club.ann).count() == count + 1
    configure("0.8", "0.05", top_k=1)
    make_member("cat", [club.azul], [club.catan])
    matcher.drain()
    put(club.ann, "spare", club.catan, 0)
    runs = []
    matcher.drain(runs.append)
    assert runs[0].deferred > 0
    assert Offer.objects.filter(partner__username="cat").count() == count + 1
