"""One card does not freeze a trade: amendments, partial receipts, and rulings on lines."""

import pytest
from django.utils import timezone

from exchange.models import Amendment, Entry, Line
from exchange.models.trades import Fate
from exchange.services.errors import Refused
from exchange.services.trades import amendments, packing, problems, progress, rulings
from exchange.services.trades.amendments import Defect
from tests.helpers import accept_offer, drain, make_item, make_member, put
from tests.services.market import stock
from tests.services.promises import assert_settled, check_reservations
from tests.services.trading import REFEREE, act, agree, complete, state, view
from tests.snapshots import built_once


@built_once
def trade(club):
    """Bob also sends three pins, of which one meets an exact wish and two a wish for any edition."""
    pin = make_item("Pin", 3)
    put(club.bob, "spare", pin, 3, condition="Mint")
    put(club.ann, "wish", pin)
    put(club.ann, "wish", pin, 2, any_edition=True)
    return agree(club)


def pins():
    """The id of their line."""
    return Line.objects.get(name="Pin").pk


def amend(trade, member, *defects):
    act(amendments.propose_amendment, trade, member, defects=defects)
    return Amendment.objects.get(leg__giver=member).pk


def answer(trade, member, amendment, accept=True):
    act(amendments.answer_amendment, trade, member, amendment=amendment, accept=accept)


def miss(trade, club, copies, *, report):
    act(packing.mark_missing, trade, club.ann, missing={pins(): packing.Count(copies)})
    act(progress.mark_partly_received, trade, club.ann, report=report)


def test_an_accepted_amendment_changes_the_trade_and_the_lists(club, trade):
    amendment = amend(trade, club.bob, Defect(pins(), not_found=1, worse=1, condition="Poor"))
    assert "Not found: 1 × Pin" in club.ann.notifications.latest("pk").event.text
    with pytest.raises(Refused, match="Wait for the answer"):
        act(progress.mark_sent, trade, club.bob)
    with pytest.raises(Refused, match="for the others"):
        answer(trade, club.bob, amendment)
    answer(trade, club.ann, amendment)
    assert list(Line.objects.filter(name="Pin").values_list("quantity", "condition")) == [(1, "Mint"), (1, "Poor")]
    assert trade.legs.get(giver=club.bob).value == 4004
    check_reservations()
    complete(trade)
    drain()
    assert_settled()
    assert (stock(club.ann), stock(club.bob)) == ({("any", "Pin"): (1, 0)}, {})


@pytest.mark.parametrize("who", ["ann", "bob"])
def test_a_refused_or_withdrawn_amendment_changes_nothing(club, trade, who):
    before = stock(club.bob)
    answer(trade, getattr(club, who), amend(trade, club.bob, Defect(pins(), not_found=3)), accept=False)
    assert (stock(club.bob), Line.objects.get(pk=pins()).quantity) == (before, 3)
    act(progress.mark_sent, trade, club.bob)
    with pytest.raises(Refused, match="already marked as sent"):
        amend(trade, club.bob, Defect(pins(), not_found=1))


def test_nobody_accepts_an_amendment_that_they_have_not_seen(club, trade):
    seen = amend(trade, club.bob, Defect(pins(), not_found=1))
    amend(trade, club.bob, Defect(Line.objects.get(item=club.azul).pk, worse=1, condition="Poor"))
    with pytest.raises(Refused, match="has changed"):
        answer(trade, club.ann, seen)
    assert len(view(trade, club.ann).open_amendments[0].changes) == 2


def test_an_amendment_must_make_sense(club, trade):
    azul, catan = (Line.objects.get(item=item).pk for item in (club.azul, club.catan))
    for defects, fault in [
        ([Defect(pins())], "Say how many"),
        ([Defect(pins(), 2, 2, "Poor")], "only 3"),
        ([Defect(pins(), 0, 1, "M")], "really in"),
        ([Defect(catan, 1)], "no longer in your parcel"),
        ([Defect(pins(), 3), Defect(azul, 1)], "nothing to send"),
    ]:
        with pytest.raises(Refused, match=fault):
            amend(trade, club.bob, *defects)


def test_in_a_ring_both_others_must_accept(three, agreed_ring):
    amendment = amend(agreed_ring, three.ann, Defect(Line.objects.get(item=three.atlas).pk, 0, 1, "Poor"))
    for member, condition in ((three.bob, ""), (three.bob, ""), (three.cat, "Poor")):
        answer(agreed_ring, member, amendment)
        assert Line.objects.get(item=three.atlas).condition == condition


def test_what_is_let_go_stays_wished_for_and_the_rest_completes(club, trade):
    miss(trade, club, 2, report=False)
    act(progress.mark_received, trade, club.bob)
    assert (state(trade), stock(club.ann), stock(club.bob)) == ("completed", {("any", "Pin"): (2, 0)}, {})


def test_a_reported_card_keeps_nothing_reserved_and_the_report_can_be_withdrawn(club, trade):
    miss(trade, club, 1, report=True)
    assert state(trade) == "disputed"
    act(progress.mark_received, trade, club.bob)
    assert (state(trade), Entry.objects.filter(reserved__gt=0).count()) == ("reopened", 0)
    with pytest.raises(Refused, match="not reported"):
        act(problems.withdraw_report, trade, club.bob)
    act(problems.withdraw_report, trade, club.ann)
    assert (state(trade), stock(club.ann)) == ("completed", {("any", "Pin"): (1, 0)})


def test_one_members_withdrawal_leaves_anothers_report_open(club, trade):
    act(problems.report_problem, trade, club.bob, text="Slow")
    miss(trade, club, 1, report=True)
    for member, expected in ((club.bob, "disputed"), (club.ann, "agreed")):
        act(problems.withdraw_report, trade, member)
        assert state(trade) == expected


def test_marks_count_for_nothing_if_the_member_confirms_everything(club, trade):
    act(packing.mark_missing, trade, club.ann, missing={pins(): packing.Count(1)})
    complete(trade)
    assert stock(club.ann) == {}


@pytest.mark.parametrize(
    ("fate", "wished", "spare"), [(Fate.KEPT, 1, 1), (Fate.LOST, 1, 0), (Fate.ARRIVED, 0, 0)], ids=str
)
def test_an_admin_rules_on_a_line_starting_from_what_was_confirmed(
    club, trade, admin_client, as_member, fate, wished, spare
):
    miss(trade, club, 1, report=True)
    act(progress.mark_received, trade, club.bob)
    address = f"/admin/exchange/trade/{trade.pk}/change/"
    page = admin_client.get(address)
    assert f"/admin/exchange/member/{club.bob.pk}/change/" in page.text
    form = {field.name: field.initial for field in page.context["form"] if field.initial}
    assert (form[str(club.bob.pk)], form[f"line-{pins()}"]) == ("arrived", "lost")
    admin_client.post(address, form | {f"line-{pins()}": fate, "note": "Found in the post room"})
    assert [sum(e.quantity for e in member.entries.all()) for member in (club.ann, club.bob)] == [wished, spare]
    page = as_member(club.ann).get(trade.get_absolute_url()).text.partition("ruling</h2>")[2].partition("</section>")[0]
    assert ("Found in the post room" in page, "1 × Pin" in page) == (True, fate != Fate.ARRIVED)


def test_a_count_of_missing_copies_that_was_changed_on_another_page_is_not_overwritten(club, trade, as_member):
    act(packing.mark_missing, trade, club.ann, missing={pins(): packing.Count(1)})
    form, headers = {f"line-{pins()}": 2, f"seen-line-{pins()}": 0}, {"HX-Request": "true", "X-Edit": "true"}
    answer = as_member(club.ann).post(f"{trade.get_absolute_url()}check/", form, headers=headers)
    assert (answer.status_code, Line.objects.get(pk=pins()).missing) == (409, 1)


def test_an_admin_can_rule_on_any_other_line(club, trade, admin_client):
    form = {club.ann.pk: "arrived", club.bob.pk: "arrived", f"other-{club.bob.pk}-0": pins()}
    form |= {f"copies-{club.bob.pk}-0": 2, f"fate-{club.bob.pk}-0": "kept"}
    admin_client.post(f"/admin/exchange/trade/{trade.pk}/change/", form)
    assert stock(club.bob) == {("spare", "Pin"): (2, 0)}


def test_a_ruling_cannot_name_more_copies_than_a_line_has(club, trade):
    fates = dict.fromkeys([club.ann.pk, club.bob.pk], Fate.ARRIVED)
    with pytest.raises(Refused, match="only 3"):
        act(rulings.resolve, trade, admin=REFEREE, fates=fates, lines={pins(): {Fate.LOST: 4}}, note="")


def test_a_problem_that_was_ruled_on_is_not_reported_again(club, trade):
    miss(trade, club, 1, report=False)
    act(progress.mark_received, trade, club.bob)
    act(problems.report_problem, trade, club.ann, text="One is missing")
    rulings.resume(admin=REFEREE, trade=trade, note="", now=timezone.now())
    with pytest.raises(Refused, match="An admin has already looked at the problem that you reported"):
        act(problems.report_problem, trade, club.ann, text="Still missing")


def test_a_copy_ruled_gone_while_another_trade_has_it_is_told_of_and_never_offered_again(club, agreed):
    act(progress.cancel, agreed, club.bob)
    dan = make_member("dan", [club.catan], [club.azul])
    drain()
    accept_offer(club.ann, dan)
    second = accept_offer(dan, club.ann)
    act(problems.report_problem, agreed, club.ann, text="I had posted it")
    fates = {club.ann.pk: Fate.ARRIVED, club.bob.pk: Fate.KEPT}
    assert rulings.resolve(admin=REFEREE, trade=agreed, fates=fates, note="", now=timezone.now()) == [second]
    assert "Catan" in dan.notifications.latest("pk").event.text
    act(progress.cancel, second, dan)
    assert (stock(club.ann), second.parties.get(member=dan).fault) == ({("wish", "Azul"): (1, 0)}, "")
