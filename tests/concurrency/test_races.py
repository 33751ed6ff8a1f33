"""Each thread has a PostgreSQL connection of its own."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from random import Random
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import DatabaseError, connection, transaction
from django.utils import timezone

from exchange.models import Entry, Event, Line, Mark, Offer, PackingLine, SwapDay, Trade
from exchange.services.database.locks import matching_lock
from exchange.services.deals import tables
from exchange.services.errors import Busy, Refused
from exchange.services.matching import queue
from exchange.services.matching.runs import Matcher
from exchange.services.swap_days import attending, drawing
from exchange.services.trades import progress, proposals
from tests.helpers import (
    accept_card,
    accept_offer,
    accept_ring,
    drain,
    make_item,
    make_member,
    offer_card,
    put,
    ring_card,
)
from tests.services.asking import at, confirm, key, seen_at, set_copies, sit_down
from tests.services.market import configure, random_market, stock
from tests.services.promises import assert_settled, check_reservations
from tests.services.swapping import draw, moves, on
from tests.services.trading import prefer
from tests.threads import connected, together

pytestmark = pytest.mark.django_db(transaction=True)


def wait_until_blocked(future):
    """Until another thread's work waits for a lock that this connection holds."""
    waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
    with connection.cursor() as cursor:
        while not (future.done() or cursor.execute(waiting).fetchone()):
            time.sleep(0.01)
    assert not future.done(), future.result()


def overtake(claim, change):
    """Let a run search and stop at the lock. Then make a change and store its offers before the run can go on."""
    with ThreadPoolExecutor(1) as pool:
        with matching_lock():
            slow = pool.submit(connected, partial(Matcher().run, claim, now=timezone.now()))
            wait_until_blocked(slow)
            change()
            while newer := queue.claim_changes(now=timezone.now()) or queue.claim_backlog(now=timezone.now()):
                Matcher().run(newer, now=timezone.now())
        slow.result()


def test_two_workers_on_overlapping_members_while_they_edit():
    people, items = random_market(1, members=45, items=6)

    def edit(seed):
        random = Random(seed)
        for _ in range(15):
            put(random.choice(people), random.choice(["wish", "spare"]), random.choice(items), random.randint(0, 2))

    workers = Matcher(), Matcher()
    assert together(*(w.drain for w in workers), partial(edit, 1), partial(edit, 2)) == [None] * 4
    together(*(w.drain for w in workers))
    assert Offer.objects.count() > 100
    assert_settled()


def test_a_run_that_an_edit_overtakes_does_not_store_what_it_found(club):
    put(club.ann, "wish", club.azul, 2)
    overtake(queue.claim_changes(now=timezone.now()), partial(put, club.bob, "spare", club.azul, 0))
    assert not Offer.objects.exists()
    assert_settled()


def test_a_settings_change_during_a_rebuild():
    random_market(2, members=12, items=7)
    drain()
    configure("0.5", "0.2", 4)
    assert queue.claim_changes(now=timezone.now()) is None
    overtake(queue.claim_backlog(now=timezone.now()), partial(configure, "1", "0", 2))
    assert Offer.objects.exists()
    assert_settled()


def test_an_edit_does_not_wait_for_a_worker(club):
    with ThreadPoolExecutor(1) as pool, matching_lock():
        assert pool.submit(connected, partial(put, club.ann, "wish", club.azul, 2)).result(timeout=60) is None
    assert Mark.objects.get().member == club.ann


def accepting(trade, member):
    """The member's click on Accept, on a page of the proposal that is already open."""
    trade = Trade.objects.get(pk=trade.pk)
    return partial(proposals.accept, trade=trade, member=member, seen=trade.digest, now=timezone.now())


def test_twenty_members_race_for_the_last_copy(club):
    put(club.ann, "wish", club.azul, 20)
    rivals = [make_member(f"rival{n}", [club.catan], [club.azul]) for n in range(20)]
    configure("0.8", "0.05", 25)
    drain()
    trades = {rival: accept_offer(club.ann, rival) for rival in rivals}
    results = together(*(accepting(trade, rival) for rival, trade in trades.items()))
    assert [str(result) for result in results if result] == [
        "That can no longer be done. This trade is now: lapsed."
    ] * 19
    assert sorted(Trade.objects.values_list("state", flat=True)) == ["agreed"] + ["lapsed"] * 19
    assert stock(club.ann) == {("wish", "Azul"): (20, 1), ("spare", "Catan"): (1, 1)}
    drain()
    assert_settled()


def test_both_accept_at_once_and_twice(club):
    cards = [offer_card(club.ann, club.bob), offer_card(club.bob, club.ann)]
    assert together(*(partial(accept_card, card) for card in cards * 2)) == [Trade.objects.get(state="agreed")] * 4
    assert [event.kind for event in Event.objects.all()] == ["proposed", "agreed"]
    assert stock(club.ann) == {("wish", "Azul"): (1, 1), ("spare", "Catan"): (1, 1)}


def test_both_confirm_receipt_at_once(club, agreed):
    receive = partial(progress.mark_received, now=timezone.now())
    clicks = [partial(receive, trade=Trade.objects.get(), member=member) for member in (club.ann, club.bob)]
    assert together(*clicks) == [None, None]
    assert (Event.objects.filter(kind="completed").count(), stock(club.ann), stock(club.bob)) == (1, {}, {})


def test_three_accepts_at_once_make_one_ring(three):
    cards = [ring_card(member) for member in three.members]
    results = together(*(partial(accept_card, card) for card in cards * 2))
    assert results == [Trade.objects.get(state="agreed")] * 6
    assert [event.kind for event in Event.objects.all()] == ["proposed", "consented", "agreed"]
    check_reservations()


@pytest.fixture
def contest(three, ring):
    """The last consents to the ring and to a direct swap, which both need Ann's Atlas."""
    accept_ring(three.bob)
    dove = make_item("Dove", 4000)
    put(three.ann, "wish", dove)
    dan = make_member("dan", [three.atlas], [dove])
    drain()
    return accepting(ring, three.cat), accepting(accept_offer(three.ann, dan), dan)


def in_step(*actions, locks=True):
    """Run together, pausing each before its first change to a list until all are there, or for a second.

    Without `locks`, the statements lose their FOR UPDATE, as if nobody had written it.
    """
    meeting = Barrier(len(actions), timeout=1)

    def run(action):
        met = []

        def intercept(execute, sql, *rest):
            if sql.startswith('UPDATE "exchange_entry"') and not met:
                met.append(True)
                with suppress(BrokenBarrierError):
                    meeting.wait()
            return execute(sql if locks else sql.replace("FOR NO KEY UPDATE", ""), *rest)

        with connection.execute_wrapper(intercept):
            try:
                return action()
            except DatabaseError as error:
                return error

    return together(*(partial(run, action) for action in actions))


def test_a_ring_and_a_swap_racing_for_one_copy_make_one_trade(contest):
    results = in_step(*contest)
    assert [str(result) for result in results if result] == ["That can no longer be done. This trade is now: lapsed."]
    assert sorted(Trade.objects.values_list("state", flat=True)) == ["agreed", "lapsed"]
    check_reservations()


def test_control_without_the_locks_that_race_goes_wrong(contest):
    """Both find the copy free. Then both agree, or they deadlock, but neither is told that it has gone."""
    results = in_step(*contest, locks=False)
    assert not any("can no longer be done" in str(result) for result in results)
    assert results == [None, None] or any(isinstance(result, Busy | DatabaseError) for result in results)


@pytest.mark.parametrize("locks", [True, False])
def test_control_an_edit_and_an_agreement_both_count_only_with_the_locks(club, proposal, locks):
    """Bob accepts while Ann lowers her spare. Without the locks, one overwrites the other."""
    put(club.ann, "spare", club.catan, 3)
    edit = partial(put, club.ann, "spare", club.catan, 2)
    in_step(accepting(proposal, club.bob), edit, locks=locks)
    spare = Entry.objects.values_list("quantity", "reserved").get(member=club.ann, kind="spare")
    assert (spare == (2, 1)) == locks


def race_for_dune(hall):
    """Dan's one Dune is in a draw that is being published, and in a proposal that he is accepting."""
    eve = make_member("eve", [hall.dune], [hall.comet])
    drain()
    trade = accept_offer(eve, hall.dan)
    publish = partial(on, hall.day, drawing.publish, drawing=draw(hall.day).pk)
    return publish, accepting(trade, hall.dan)


def times_promised(item):
    return (
        PackingLine.objects.filter(item=item).count()
        + Line.objects.filter(item=item, leg__trade__state__in=["agreed", "completed"]).count()
    )


def test_a_draw_and_a_trade_race_for_one_copy(hall):
    results = together(*race_for_dune(hall))
    assert results.count(None) == times_promised(hall.dune) == 1
    check_reservations()


@pytest.mark.parametrize("order", [1, -1])
def test_a_draw_or_a_trade_that_waits_for_the_other_is_refused(hall, order):
    first, second = race_for_dune(hall)[::order]
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            first()
            late = pool.submit(connected, second)
            wait_until_blocked(late)
        assert isinstance(late.result(), Refused)
    assert times_promised(hall.dune) == 1
    check_reservations()


def three_ways_to_dune(hall):
    """Dan's one Dune is also on a table, where only his confirmation is missing."""
    publish, accept = race_for_dune(hall)
    fay = make_member("fay")
    table = sit_down(hall.dan, fay)
    seen = set_copies(table, fay, {key(hall.dan, hall.dune): 1}).terms.digest
    confirm(table, fay)
    return {"draw": publish, "proposal": accept, "table": partial(at, table, tables.confirm, hall.dan, seen=seen)}


def test_a_table_a_proposal_and_a_draw_race_for_one_copy(hall):
    results = together(*three_ways_to_dune(hall).values())
    assert results.count(None) == times_promised(hall.dune) == 1
    check_reservations()


@pytest.mark.parametrize("winner", ["draw", "proposal", "table"])
def test_whichever_of_the_three_comes_first_the_others_wait_and_are_refused(hall, winner):
    ways = three_ways_to_dune(hall)
    with ThreadPoolExecutor(2) as pool:
        with transaction.atomic():
            ways.pop(winner)()
            late = [pool.submit(connected, way) for way in ways.values()]
            wait_until_blocked(late[0])
        assert [isinstance(each.result(), Refused) for each in late] == [True, True]
    assert times_promised(hall.dune) == 1
    check_reservations()


def test_two_who_confirm_at_once_make_one_trade(club):
    table = sit_down(club.ann, club.bob)
    seen = seen_at(table, club.ann).terms.digest
    together(*(partial(at, table, tables.confirm, member, seen=seen) for member in (club.ann, club.bob) * 2))
    assert Trade.objects.get().state == "completed"


def test_two_who_scan_at_once_get_one_seat(club):
    code = tables.open_table(member=club.ann, now=timezone.now()).code
    results = together(
        *(partial(tables.join, code=code, member=each, now=timezone.now()) for each in (club.bob, club.eve))
    )
    assert sorted(isinstance(result, Refused) for result in results) == [False, True]


def test_members_leave_and_strike_while_a_draw_is_published(drawn):
    together(
        partial(on, SwapDay.objects.get(), drawing.publish, drawing=draw(drawn.day).pk),
        partial(on, SwapDay.objects.get(), attending.leave, member=drawn.dan),
        partial(on, SwapDay.objects.get(), attending.withhold, member=drawn.bob, kind="spare", items=[drawn.beacon.pk]),
        partial(prefer, drawn.cat, is_active=False),
    )
    assert moves(drawn.day) == {("ann", "Atlas", "bob")}
    check_reservations()
