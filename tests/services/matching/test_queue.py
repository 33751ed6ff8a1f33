from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from exchange.models import Entry, Mark, MatchingState, Member, Offer, SiteSettings
from exchange.services.matching import queue
from exchange.services.matching.marks import mark_members
from exchange.services.matching.refreshing import Batch, refresh
from exchange.services.matching.runs import MAX_SEARCHES_PER_RUN, Matcher
from tests.helpers import drain, make_item, make_member, put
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
    assert runs[0].partners == count + 1
    assert Offer.objects.filter(partner__username="cat").count() == count + 1


def test_a_run_leaves_searches_past_its_share_to_other_workers(club):
    configure("0.8", "0.05", top_k=1)
    fans = [Member.objects.create(username=f"fan{n}") for n in range(MAX_SEARCHES_PER_RUN + 5)]
    lists = [("wish", club.catan), ("spare", club.azul)]
    Entry.objects.bulk_create(Entry(member=fan, kind=kind, item=item) for fan in fans for kind, item in lists)
    mark_members([fan.pk for fan in fans], now=timezone.now())
    drain()
    cat = make_member("cat", [club.azul], [club.catan])
    drain()
    put(club.ann, "spare", club.catan, 0)
    now = timezone.now()
    run = Matcher().run(queue.claim_changes(now=now), now=now)
    assert run.deferred == queue.backlog(now=now).waiting == 6  # bob has lost his offer too
    assert Offer.objects.filter(partner=cat).count() == MAX_SEARCHES_PER_RUN
    Matcher().drain()
    assert Offer.objects.filter(partner=cat).count() == len(fans) + 1
    assert not Offer.objects.filter(partner=club.ann).exists()


def test_an_affected_member_keeps_their_other_offers_and_finds_the_next_best_when_one_falls(club):
    configure("0.8", "0.05", top_k=2)
    games = [make_item(f"Game {value}", value) for value in (5000, 4400, 3800)]
    owners = [make_member(f"owner{n}", [club.catan], [game]) for n, game in enumerate(games)]
    for game in games:
        put(club.ann, "wish", game)
    drain()
    assert [offer.partner for offer in club.ann.offers.order_by("rank")] == owners[:2]
    put(owners[0], "spare", games[0], 0)
    drain()
    assert [offer.partner for offer in club.ann.offers.order_by("rank")] == [owners[1], club.bob]
    reprice(games[2], 5200)
    drain()
    assert [offer.partner for offer in club.ann.offers.order_by("rank")] == [owners[2], owners[1]]
    assert_settled()


def test_a_fall_in_value_lets_in_a_partner_who_does_not_list_the_item(club):
    configure("0.8", "0.05", top_k=1)
    game = make_item("Game", 5000)
    cat = make_member("cat", [club.catan], [game])
    put(club.ann, "wish", game)
    drain()
    assert club.ann.offers.get().partner == cat
    reprice(game, 3600)
    drain()
    assert club.ann.offers.get().partner == club.bob


def test_a_second_change_of_value_is_not_lost_behind_the_first(club):
    game = make_item("Game", 4400)
    make_member("cat", [club.catan], [game])
    put(club.ann, "wish", game)
    drain()
    for item in (club.azul, game):
        reprice(item, 4700)
        assert queue.claim_changes(now=timezone.now()) is None
    drain()
    assert [offer.gets_value for offer in club.ann.offers.all()] == [4700, 4700]


@pytest.mark.parametrize("heading", ["changed_partners", "repriced"])
def test_a_run_does_not_bring_back_a_deal_that_another_replaced_while_it_searched(club, heading):
    game, site = make_item("Game", 4400), SiteSettings.load()
    make_member("cat", [club.catan], [game])
    put(club.ann, "wish", game)
    slow, quick = Matcher(), Matcher()
    drain()
    reprice(game, 4700)
    queue.claim_changes(now=timezone.now())
    slow.mirror.catch_up(MatchingState.load())

    class Interrupting(set):
        """The changed partners: none. Asking lets the other worker store the new value."""

        def __contains__(self, partner):
            quick.drain()
            return False

    refresh(Batch(**{heading: {club.ann.pk: Interrupting()}}), slow.mirror, site)
    assert_settled()
