"""What a member's record says, and ratings that cannot answer each other."""

import re
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from exchange.models import Member
from exchange.models.trades import Fate
from exchange.services.accounts import members
from exchange.services.errors import Refused
from exchange.services.trades import feedback, problems, progress, rulings, turns
from tests.helpers import accept_offer, drain, put
from tests.services.trading import REFEREE, act, agree, complete, prefer, restock, state
from tests.views.reading import words

MONTH = timedelta(days=31)


def record(member, after=timedelta()):
    return feedback.reputations([member], now=timezone.now() + after)[member.pk]


def test_trades_with_one_friend_say_so(club, as_member):
    for _ in range(3):
        restock(club, 1)
        accept_offer(club.ann, club.bob)
        complete(accept_offer(club.bob, club.ann))
    page = words(as_member(club.eve).get(club.bob.get_absolute_url()))
    assert f"Joined {timezone.localtime():%B %Y} 3 completed trades with 1 member" in page


def test_walking_away_shows_and_the_deal_does_not_come_back(club, agreed, as_member, admin_client):
    as_member(club.bob).post(reverse("trade_cancel", args=[agreed.pk]))
    drain()
    assert (record(club.ann).walked_away, club.ann.offers.count()) == (0, 0)
    assert "Walked away from 1 trade" in words(as_member(club.eve).get(club.bob.get_absolute_url()))
    assert f"Trade {agreed.pk}: ann, bob" in words(admin_client.get(f"/admin/exchange/member/{club.bob.pk}/change/"))


@pytest.mark.parametrize("answer", [progress.ask_to_cancel, progress.cancel])
def test_cancelling_by_agreement_is_no_fault(club, agreed, answer):
    act(progress.ask_to_cancel, agreed, club.bob)
    assert state(agreed) == "agreed"
    act(answer, agreed, club.ann)
    assert (state(agreed), record(club.ann).walked_away, record(club.bob).walked_away) == ("cancelled", 0, 0)


@pytest.mark.parametrize("excused", [False, True])
def test_a_parcel_ruled_not_sent_counts_against_its_giver_alone(three, agreed_ring, excused):
    fates = {three.ann.pk: Fate.ARRIVED, three.bob.pk: Fate.KEPT, three.cat.pk: Fate.ARRIVED}
    act(rulings.resolve, agreed_ring, admin=REFEREE, fates=fates, excused=[three.bob.pk] * excused, note="")
    assert [record(member).not_sent for member in three.members] == [0, not excused, 0]


def test_a_member_at_fault_does_not_rate_and_their_earlier_rating_goes(club, agreed):
    act(progress.mark_received, agreed, club.bob)
    act(rulings.resolve, agreed, admin=REFEREE, fates={club.ann.pk: Fate.ARRIVED, club.bob.pk: Fate.ARRIVED}, note="")
    act(feedback.rate, agreed, club.bob, stars=1)
    act(problems.report_problem, agreed, club.ann, text="It never came")
    act(rulings.resolve, agreed, admin=REFEREE, fates={club.ann.pk: Fate.ARRIVED, club.bob.pk: Fate.KEPT}, note="")
    with pytest.raises(Refused, match="cannot rate"):
        act(feedback.rate, agreed, club.bob, stars=1)
    act(feedback.rate, agreed, club.ann, stars=1)
    assert (record(club.ann, MONTH).ratings, record(club.bob).average) == (0, 1)


def test_a_rating_is_hidden_and_can_be_changed_until_all_are_in(club, agreed, as_member):
    complete(agreed)
    act(feedback.rate, agreed, club.ann, stars=1, comment="Too hasty")
    act(feedback.rate, agreed, club.ann, stars=2, comment="Bent corners")
    bob = as_member(club.bob)
    for page in (agreed.get_absolute_url(), reverse("notifications"), reverse("download_data")):
        assert not re.search('Bent|★★|★☆|2 of 5|"stars": 2', bob.get(page).text)
    assert "Bent" not in as_member(club.eve).get(club.bob.get_absolute_url()).text
    assert record(club.bob).ratings == 0
    act(feedback.rate, agreed, club.bob, stars=5)
    assert (record(club.bob).average, record(club.ann).average) == (2, 5)
    assert "Bent corners" in as_member(club.eve).get(club.bob.get_absolute_url()).text
    with pytest.raises(Refused, match="already rated"):
        act(feedback.rate, agreed, club.ann, stars=1)


def test_a_hidden_comment_stays_hidden_beside_a_visible_one(club, agreed, as_member):
    complete(agreed)
    act(feedback.rate, agreed, club.ann, stars=5, comment="Well packed")
    act(feedback.rate, agreed, club.bob, stars=5)
    restock(club, 1)
    complete(second := agree(club))
    act(feedback.rate, second, club.ann, stars=1, comment="Bent corners")
    page = words(as_member(club.eve).get(club.bob.get_absolute_url()))
    assert ("Well packed" in page, "Bent corners" in page) == (True, False)


def test_or_until_the_time_for_rating_ends(club, agreed):
    complete(agreed)
    act(feedback.rate, agreed, club.ann, stars=2)
    assert record(club.bob, MONTH).average == 2
    with pytest.raises(Refused, match="is over"):
        act(feedback.rate, agreed, club.bob, stars=1, now=timezone.now() + MONTH)


def test_my_trades_asks_for_a_rating_after_a_late_ruling(club, agreed):
    def turn(now):
        return turns.summaries(club.ann, turns.trades_of(club.ann), now=now)[0].turn

    complete(agreed)
    act(problems.report_problem, agreed, club.ann, text="Bent corners")
    late = timezone.now() + MONTH
    act(
        rulings.resolve,
        agreed,
        admin=REFEREE,
        fates={club.ann.pk: Fate.ARRIVED, club.bob.pk: Fate.ARRIVED},
        note="",
        now=late,
    )
    assert (turn(late), turn(late + MONTH)) == (turns.Turn.RATE, None)


def test_only_a_member_who_is_around_is_here_today(club, as_member):
    def bob_is():
        return words(as_member(club.ann).get(club.bob.get_absolute_url()))

    assert "Has never signed in" in bob_is()
    as_member(club.bob)
    assert "Here today" in bob_is()
    prefer(club.bob, paused=True)
    assert ("Paused" in bob_is(), "Here today" in bob_is()) == (True, False)


def test_reporting_a_cancelled_trade_shows_no_address(club, agreed, as_member):
    act(progress.cancel, agreed, club.bob)
    prefer(club.bob, contact="3 New Street")
    act(problems.report_problem, agreed, club.ann, text="Rude")
    assert "New Street" not in as_member(club.ann).get(agreed.get_absolute_url()).text


def test_an_account_can_be_deleted_after_a_resumed_dispute_with_a_request_to_cancel(club, agreed):
    act(problems.report_problem, agreed, club.ann, text="No reply")
    act(progress.cancel, agreed, club.ann)
    act(rulings.resume, agreed, admin=REFEREE, note="")
    members.delete_member(member=club.ann, now=timezone.now())
    assert (state(agreed), Member.objects.get(pk=club.ann.pk).deleted_at is not None) == ("cancelled", True)


def test_deleting_an_account_finds_an_address_in_a_condition_and_spares_a_complaint(club):
    complaint = "He sent 2 empty boxes"
    prefer(club.bob, contact="7 Quince Lane")
    put(club.bob, "spare", club.azul, condition="Mint, collect from 7 Quince Lane")
    accept_offer(club.ann, club.bob)
    complete(trade := accept_offer(club.bob, club.ann))
    act(problems.report_problem, trade, club.ann, text=f"{complaint} from 7 Quince Lane")
    act(rulings.resume, trade, admin=REFEREE, note="")
    prefer(club.bob, contact=f"7 Quince Lane\n{complaint}")
    members.delete_member(member=club.bob, now=timezone.now())
    assert trade.legs.get(giver=club.bob).lines.get().condition == "Mint, collect from [removed]"
    assert trade.events.get(kind="reported").text == f"{complaint} from [removed]"
